"""What the Customise form calls the keys and values of a definition."""

import re

from app.protocol.method_files import DefinitionError
from app.protocol.method_files.faults import subject
from app.protocol.methods import GREY, CellRule, Scoring

OWN_SLATE = "text"
STEPS = {
    "Slates": {
        f"slate {GREY}": "Grey",
        OWN_SLATE: "Slate with a text",
        "slate source": "Slate naming the source",
        "slate first": "Slate naming first clip",
        "slate second": "Slate naming second clip",
    },
    "Clips": {
        "clips source": "Source",
        "clips first": "First clip",
        "clips second": "Second clip",
    },
    "Side by side": {
        "clips first second": "First clip beside second clip",
        "clips source first": "Source beside first clip",
        "clips source second": "Source beside second clip",
        "clips first source": "First clip beside source",
        "clips second source": "Second clip beside source",
    },
}
"""Each kind of step, as its key in the definition and that key's values."""
CELLS = {
    CellRule.STIMULI: "Each stimulus alone",
    CellRule.STIMULI_AND_REFERENCES: "Each stimulus alone, and hidden references",
    CellRule.RIVALS: "Pairs of systems at one rate point",
    CellRule.PAIRS: "Every pair of stimuli",
    CellRule.WITH_REFERENCE: "Each stimulus with its hidden reference",
    CellRule.VERSIONS: "A source’s versions, played at will",
}
SCORINGS = {
    Scoring.MOS: "A score for each clip (MOS)",
    Scoring.DMOS: "MOS, and DMOS against the hidden reference",
    Scoring.DIFFERENCE: "The reference’s score less the stimulus’s",
    Scoring.GRADED_COMPARISON: "Which is better, and by how much",
    Scoring.FORCED_CHOICE: "Which is better",
}
FIELDS = {
    "name": "Short name",
    "title": "Title",
    "fits": "When to choose it",
    "caveat": "Caveat to print with the results",
    "based_on": "State departures from",
    "cells": "Cells show",
    "scoring": "Scoring",
    "screening": "Screening rule",
    "threshold": "Threshold",
    "most_failed_traps": "Most failed traps",
    "clip_s": "Clip, s",
    "gap_s": "Slate, s",
    "vote_s": "Time to vote, s",
    "session_limit_s": "Session limit, min",
    "most_showings": "Most showings",
    "minimum_viewers": "Fewest viewers",
    "viewers_for_statistics": "Viewers for statistics",
    "scale.lowest": "Lowest",
    "scale.highest": "Highest",
    "scale.marked_by": "Put the clips’ names on the buttons",
    "slates.source": "Name of the source",
    "slates.first": "Name of the first clip",
    "slates.second": "Name of the second clip",
    "slates.vote": "Prompt to vote",
}
_SUBJECTS = {
    **{key: f"“{label}”" for key, label in FIELDS.items()},
    "session_limit_s": "The session limit, in seconds,",
    "scale.grades": "The scale",
    "scale.grades.#.score": "The score of grade #",
    "scale.grades.#.words": "The text of grade #",
    "scale.bands": "The slider’s list of bands",
    "scale.bands.#": "Band #",
    "timeline": "The timeline",
    "timeline.#.seconds": "The length of step #, in seconds,",
    "instructions": "The list of instructions",
    "instructions.#": "Instruction #",
}
_SHOWN_KEYS = {key.partition(".")[0] for key in _SUBJECTS}
_QUOTED = {
    **{key.rpartition(".")[2]: label for key, label in FIELDS.items()},
    **{str(value): label for value, label in (*CELLS.items(), *SCORINGS.items())},
    "first": "First clip",
    "second": "Second clip",
    "source": "Source",
}


def subject_of(path: tuple[str | int, ...]) -> str:
    """Name a field as the subject of a sentence."""
    pattern = ".".join("#" if isinstance(part, int) else part for part in path)
    number = next((part + 1 for part in path if isinstance(part, int)), 0)
    otherwise = "The slate’s text" if pattern.startswith("slates.") else subject(path)
    return _SUBJECTS.get(pattern, otherwise).replace("#", str(number))


def in_words_of_form(fault: DefinitionError) -> str:
    """Return a fault's cause for someone who sees the form, and not the definition."""
    rest = fault.cause.removeprefix(subject(fault.path))
    start = "" if rest == fault.cause else subject_of(fault.path)
    rest = rest.replace('{ clips = ["first"] }', "“first”")
    rest = re.sub(r"“([^”]*)”", lambda name: f"“{_QUOTED.get(name[1], name[1])}”", rest)
    if fault.path and fault.path[0] not in _SHOWN_KEYS:
        rest += f" The form does not show “{fault.path[0]}”. Take back your edit, and see As text."
    return start + rest
