"""What a column or a header row can stand for, and the shapes that a table can have."""

from enum import StrEnum

from app.documents.bitrate_units import BitrateUnit


class Shape(StrEnum):
    LONG = "long"
    WIDE = "wide"
    VIEWER_ROWS = "viewer-rows"
    PAIRS = "pairs"
    REPETITIONS = "repetitions"
    """In a layout, this is `WIDE` with a place in its block for each row."""


class Role(StrEnum):
    IGNORE = "ignore"
    STIMULUS = "stimulus"
    SOURCE = "source"
    CONDITION = "condition"
    SYSTEM = "system"
    RATE_POINT = "rate_point"
    BITRATE = "bitrate_kbps"
    BITRATE_MBPS = "bitrate_mbps"
    BITRATE_BPS = "bitrate_bps"
    QP = "qp"
    CRF = "crf"
    CLASS = "class"
    RESOLUTION = "resolution"
    WIDTH = "width"
    HEIGHT = "height"
    FRAME_RATE = "frame_rate"
    VIEWER = "viewer"
    SITE = "site"
    SCORE = "score"
    VOTES = "votes"
    SCORED = "scored"
    TRAINING = "training"
    TRAP = "trap"
    PASS_LOWEST = "pass_lowest"
    PASS_HIGHEST = "pass_highest"
    TRAP_CLIP = "trap_clip"
    FIRST = "first"
    SECOND = "second"
    WINNER = "winner"
    LOSER = "loser"
    CHOICE = "choice"
    FIRST_CHOSEN = "first_chosen"


SHAPES = {
    Shape.LONG: "One row per vote",
    Shape.WIDE: "One row per stimulus, one column per viewer",
    Shape.VIEWER_ROWS: "One row per viewer, one column per stimulus",
    Shape.PAIRS: "One row per comparison",
    Shape.REPETITIONS: "One row per stimulus, one block per repetition",
}
PAIR_ROLES = {
    Role.FIRST: "First condition",
    Role.SECOND: "Second condition",
    Role.WINNER: "Winner",
    Role.LOSER: "Loser",
    Role.CHOICE: "Choice (its name, or A or B)",
    Role.FIRST_CHOSEN: "First was chosen (1 or 0)",
}
COLUMN_ROLES = {
    Role.IGNORE: "Leave out",
    Role.STIMULUS: "Stimulus",
    Role.SOURCE: "Source",
    Role.CONDITION: "Condition",
    Role.SYSTEM: "System",
    Role.RATE_POINT: "Rate point",
    Role.BITRATE: "Bitrate (kbit/s)",
    Role.BITRATE_MBPS: "Bitrate (Mbit/s)",
    Role.BITRATE_BPS: "Bitrate (bit/s)",
    Role.QP: "QP (as the rate point)",
    Role.CRF: "CRF (as the rate point)",
    Role.CLASS: "Class (of the source)",
    Role.RESOLUTION: "Resolution",
    Role.WIDTH: "Width",
    Role.HEIGHT: "Height",
    Role.FRAME_RATE: "Frame rate",
    Role.VIEWER: "Viewer",
    Role.SITE: "Site",
    Role.SCORE: "Score (one per row)",
    Role.VOTES: "Votes (one of several columns)",
    Role.SCORED: "Scored (yes or no)",
    Role.TRAINING: "Training (marks rows not to score)",
    Role.TRAP: "Trap (marks rows as trap, good or bad)",
    Role.PASS_LOWEST: "Lowest answer that passes a trap",
    Role.PASS_HIGHEST: "Highest answer that passes a trap",
    Role.TRAP_CLIP: "Marked clip (of a trap’s pair)",
    **PAIR_ROLES,
}
ROW_ROLES = {
    Role.IGNORE: "Leave out",
    Role.VIEWER: "Viewers",
    Role.SITE: "Sites",
    Role.STIMULUS: "Stimuli",
    Role.SOURCE: "Sources",
    Role.CONDITION: "Conditions",
}
BITRATE_UNITS = {
    Role.BITRATE: BitrateUnit.KILOBITS,
    Role.BITRATE_MBPS: BitrateUnit.MEGABITS,
    Role.BITRATE_BPS: BitrateUnit.BITS,
}
"""The roles by which a user gives the unit too. In a layout, each of them is `Role.BITRATE`."""
STIMULUS_NAME_ROLES = (Role.STIMULUS, Role.SOURCE, Role.CONDITION, Role.SYSTEM, Role.RATE_POINT)
STIMULUS_ROLES = (*STIMULUS_NAME_ROLES, Role.BITRATE)
"""In the order of the fields of `StimulusLabels`."""
LABEL_ROLES = (*STIMULUS_ROLES, Role.VIEWER, Role.SITE)
QUANTISER_ROLES = (Role.QP, Role.CRF)
PICTURE_ROLES = (Role.RESOLUTION, Role.WIDTH, Role.HEIGHT, Role.FRAME_RATE)
FACTOR_ROLES = (*QUANTISER_ROLES, Role.CLASS, *PICTURE_ROLES)
"""These say more about a stimulus, but are not enough to name one."""
TRAP_DETAILS = (Role.PASS_LOWEST, Role.PASS_HIGHEST, Role.TRAP_CLIP)
EXPORTED_FACTORS = (Role.CLASS, Role.RESOLUTION, Role.FRAME_RATE)
"""The last columns of our own exports, where any stimulus has one of these labels."""


def in_words(role: Role) -> str:
    """Return a column's role as a sentence has it, such as "rate point" or "QP"."""
    title = COLUMN_ROLES[role].partition(" (")[0]
    return title if title.isupper() else title.lower()
