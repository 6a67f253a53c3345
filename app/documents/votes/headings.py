"""The headings that labs give their columns and rows, and what each suggests."""

import re
from functools import lru_cache

from app.documents.bitrate_units import names_bitrate
from app.documents.votes.roles import STIMULUS_ROLES, Role

STATED = ("method", "scale", "seed", "reference", "panel", "scoring", "most_failed_traps")
"""The headings under which a file can state facts about its test."""

_VIEWER_WORDS = "viewer subject subj observer obs user participant rater assessor worker respondent"
_NAMES = {
    Role.STIMULUS: "stimulus stimuli pvs file filepath path video videofile clip image testvideo",
    Role.SOURCE: "source src scene sequence content",
    Role.CONDITION: "condition hrc testcondition",
    Role.SYSTEM: "system codec encoder",
    Role.RATE_POINT: "ratepoint rp",
    Role.BITRATE: "bitratekbps bitrate kbps bitratekbits",
    Role.VIEWER: f"{_VIEWER_WORDS} evaluator expert tester voter",
    Role.SITE: "site lab laboratory testlab",
    Role.SCORE: "score rating vote grade opinionscore rawscore acr acrscore os",
    Role.SCORED: "scored",
}
_ROLES = {
    name + ending: role
    for role, names in _NAMES.items()
    for name in names.split()
    for ending in ("", "name", "id", "num", "number", "no", "nr", "code")
}
_FACTOR_NAMES = {
    Role.QP: "qp qpvalue baseqp qpbase qpi qpislice quantizer quantiser quantizationparameter "
    "quantisationparameter",
    Role.CRF: "crf crfvalue",
    Role.CLASS: "class classname sourceclass srcclass sequenceclass contentclass",
    Role.RESOLUTION: "resolution videoresolution codedresolution codingresolution "
    "encodingresolution encoderesolution spatialresolution framesize picturesize",
    Role.WIDTH: "width videowidth codedwidth encodingwidth framewidth",
    Role.HEIGHT: "height videoheight codedheight encodingheight frameheight",
    Role.FRAME_RATE: "framerate fps frameratefps frameratehz framespersecond videoframerate "
    "videofps codedframerate encodingframerate encodingfps",
}
_FACTORS = {name: role for role, names in _FACTOR_NAMES.items() for name in names.split()}


_TRAP_DETAILS = {
    name: role
    for role, names in {
        Role.PASS_LOWEST: "passlowest passmin passfrom lowestpassing traplowest",
        Role.PASS_HIGHEST: "passhighest passmax passto highestpassing traphighest",
        Role.TRAP_CLIP: "trapclip markedclip",
    }.items()
    for name in names.split()
}


def _set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MEANS = _set_of(
    "mos dmos cmos zmos mosz mean average avg mittelwert moyenne meanscore avgscore mosfull"
)
_SURE_SUMMARIES = _MEANS | _set_of("total totals subtotal stdev stddev median averages means")
_SUMMARIES = _SURE_SUMMARIES | _set_of(
    "sd std dstd stdv sos deviation variance var ci confidence se sem stderr sum count kurtosis "
    "bias inconsistency correlation pearson spearman plcc srocc lower upper"
)
_FILLERS = _set_of(
    "score scores opinion of all per by overall grand standard dev interval rating ratings vote "
    f"votes viewers subjects column row {_VIEWER_WORDS}"
)
_OTHER_DATA = _set_of(
    "psnr ssim vmaf vqm bitrate mbps qp crf fps framerate resolution width height duration size "
    "kbps bps kbit mbit filesize bytes "
    "experiment session order trial repetition index unnamed date time timestamp age gender sex "
    "email comment comments notes remark remarks distortion"
)
_OTHER_NAMES = _set_of(
    "# n no nr id row test run group screening version si ti expected expectedquality start starts "
    "bitdepth chroma distlevel"
) | {*STATED}
TRAINING_STEMS = ("train", "practi", "dumm", "stabili", "warm", "familiari")
_TRAINING = re.compile(
    r"(?<![a-z])(training|practi[cs]e|dumm(?:y|ies)|stabili[sz](?:ation|ing)|warm[ _-]?up"
    r"|familiari[sz]ation)(?![a-z])"
)
_PHASES = _set_of("phase stage session block part type kind mode round trial purpose section task")
_OF_TRAINING = _PHASES | _set_of(
    "is flag run trials cell cells btc clip clips video videos sequence sequences seq item items "
    "stimulus stimuli presentation presentations sample set vote votes"
)
_VOTERS = _set_of(
    "votes ratings scores opinions responses judgements judgments samples subs "
    + " ".join(f"{word}s" for word in _VIEWER_WORDS.split())
)
_COUNT = re.compile(
    rf"(?:#|(?:n|no|nr|nb|num|number|cnt|total|valid)(?:of)?)(?:valid)?"
    rf"(?:{'|'.join(sorted(_VOTERS))}|subj|obs)|(?:n|num)(?:vote|rating|subject|sub|valid)|num|cnt"
)
_OF_VIEWERS = _set_of(
    "age gender sex correlation corr pearson spearman plcc srocc bias inconsistency acuity "
    "eyesight glasses expertise rejected outlier outliers used rmse"
)
_MAYBE_OF_VIEWERS = _OF_VIEWERS | _set_of(
    "seat session group order playlist position distance viewing vision visual colour color "
    "experience excluded valid"
)
_FIRST_AND_SECOND = [
    (f"{stem}{first}", f"{stem}{second}")
    for stem in ("condition", "stimulus", "video", "disttype", "distortiontype", "distortion")
    for first, second in ("ab", "12")
]
_PAIRED = (*map(set, _FIRST_AND_SECOND), {"winner", "loser"})
_VERDICT_NAMES = {
    **dict.fromkeys(
        ("choice", "chosen", "selected", "selection", "preferred", "preference", "winner"),
        Role.CHOICE,
    ),
    **dict.fromkeys(
        ("isaselected", "aselected", "firstchosen", "firstselected"), Role.FIRST_CHOSEN
    ),
}


def key_of(name: str) -> str:
    """Return the heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold()) or name


def words_of(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=MOS)(?=[A-Z]?[a-z])", " ", name)
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


@lru_cache(maxsize=4096)
def role_named(name: str) -> Role | None:
    """Return the role that the heading names, if any."""
    role = _ROLES.get(key_of(name))
    if role is None and _ROLES.get(key_of(re.sub(r"[(\[].*", "", name))) is Role.SCORE:
        return Role.SCORE  # As in "Rating (1-5)".
    if role is None and names_bitrate(name):
        return Role.BITRATE
    return role


def factor_named(name: str) -> Role | None:
    """Return the factor that the heading names, with or without a unit as in "Height (px)"."""
    return _FACTORS.get(key_of(re.sub(r"(?i)[(\[](px|pixels|lines|p|fps|hz|1/s)[)\]]", "", name)))


def trap_role_named(name: str) -> Role | None:
    """Return the role of a heading that says more of a trap, such as "pass_lowest"."""
    return _TRAP_DETAILS.get(key_of(name))


def names_mean(name: str) -> bool:
    return bool(words_of(name) & _MEANS)


def names_id(name: str) -> bool:
    """Return whether the heading is that of an identifier, as "vote_id" or "Rating no." is."""
    marks = {"id", "idx", "index", "no", "nr", "num", "number", "name", "code", "key", "uuid"}
    has_ending = role_named(name) is Role.SCORE and key_of(name).endswith((*marks,))
    return has_ending or bool(words_of(name) & marks)


def names_voters(name: str) -> bool:
    """Return whether the heading is a plural such as "Votes", which a count may have."""
    return bool(words_of(name) & _VOTERS)


def names_count(name: str) -> bool:
    """Return whether the heading is that of a number of votes, as "NUM_SUBJ" or "# ratings" is."""
    return _COUNT.fullmatch("#" * name.startswith("#") + key_of(name)) is not None


def names_phase(name: str) -> bool:
    """Return whether the heading is that of a part of a test, as "Phase" or "trial_type" is."""
    return bool(words_of(name) & _PHASES)


def mentions_training(name: str) -> str:
    """Return the word for training that the name has, such as "practice", or else ""."""
    found = _TRAINING.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    found = found or re.search(r"(?<![a-z])train(?=[ _-]?\d\d?(\.[a-z]|$))", name.casefold())
    return found[0] if found else ""


def names_training(name: str) -> bool:
    """Return whether the name says training and nothing else, as "Is_training" or "dummy2" does."""
    stem = name.rpartition(".")[0] if looks_like_file(name) else name
    letters = re.sub(r"^is(?=[a-z])", "", key_of(stem))
    rest = _TRAINING.sub(" ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).casefold())
    return bool(_TRAINING.fullmatch(letters)) or (
        bool(mentions_training(stem)) and words_of(rest) <= _OF_TRAINING
    )


def mentions_viewer(name: str) -> bool:
    return bool(words_of(name) & {*_NAMES[Role.VIEWER].split(), "person", "judge", "listener"})


def mentions_score(name: str) -> bool:
    return bool(words_of(name) & {*_NAMES[Role.SCORE].split(), "quality", "answer", "response"})


def describes_viewers(name: str) -> bool:
    """Judge a label where a stimulus is expected, such as "Subject age" or "Ratings used:"."""
    words = words_of(name) - _FILLERS - {"to", "with", "r", "s", "years"}
    is_figure = bool(words & _OF_VIEWERS) and words <= _OF_VIEWERS | _SUMMARIES
    return names_count(name) or (is_figure and not re.search(r"\d", name))


def may_describe_viewers(name: str) -> bool:
    """Judge a label that could also be a scene's, such as "Seat" or "Gender (1=m, 2=f)"."""
    caption = re.split(r"[(\[]", name)[0]
    words = words_of(caption) - _FILLERS - {"no", "number", "id", "level"}
    return bool(words) and words <= _MAYBE_OF_VIEWERS and not re.search(r"\d", caption)


def mentions_summary(name: str) -> bool:
    """Judge a heading where a viewer is expected: "MOS lab 1" is a summary, but not "Ci Wang"."""
    words = words_of(re.sub(r"\b(Ci|Se)[ -](?=[A-Z][a-z])", "", name))
    return bool(words & _SUMMARIES) or names_count(name)


def is_summary(name: str, *, surely: bool = False) -> bool:
    """Judge a label where a stimulus is expected.

    "Park_SD" is a stimulus. "SD" alone may be one too, so it is a summary but not `surely` one.
    """
    words = words_of(name) - _FILLERS
    if surely:
        return bool(words & _SURE_SUMMARIES) and words <= _SUMMARIES
    return bool(words) and (words <= _SUMMARIES or key_of(name) in ("n", "min", "max"))


def is_other_data(name: str, *, among_stimuli: bool = False) -> bool:
    """Return whether the heading names neither votes nor labels, as "PSNR" or "Age" does."""
    words = words_of(name)
    if among_stimuli:  # "qp32" and "Park_30fps" are stimuli.
        known = bool(words) and words <= _OTHER_DATA | {"start", "end", "completion", "in", "s"}
        return (known and not re.search(r"\d", name)) or key_of(name) in _OTHER_NAMES
    return bool(words & _OTHER_DATA) or key_of(name) in _OTHER_NAMES


def looks_like_viewer(name: str, *, surely: bool = False) -> bool:
    """With `surely`, "v01" and "s01" do not count, as they may be a video and a scene."""
    starts = _VIEWER_WORDS.split() + ([] if surely else ["v", "s", "o", "u", "sub"])
    return re.fullmatch(rf"({'|'.join(starts)})\d+", key_of(name)) is not None


def looks_like_file(name: str) -> bool:
    endings = r"\.(mp4|avi|yuv|y4m|mkv|mov|webm|ts|png|jpe?g|bmp)$"
    return re.search(endings, name, re.IGNORECASE) is not None


def is_own_header(names: list[str]) -> bool:
    """Return whether this is the header of one of EVP Lab's exports."""
    return tuple(names[: len(STIMULUS_ROLES)]) == STIMULUS_ROLES and "version" in names


def names_pairs(names: list[str]) -> bool:
    """Return whether two of the headings name the sides of a comparison."""
    keys = {*map(key_of, names)}
    return any(pair <= keys for pair in _PAIRED)


def pair_roles(names: list[str]) -> list[Role | None]:
    """Return each heading's role in a table of comparisons."""
    keys = [*map(key_of, names)]
    by_key = {"winner": Role.WINNER, "loser": Role.LOSER}
    common_roles = {Role.SOURCE, Role.VIEWER, Role.SITE, Role.SCORED}
    if not by_key.keys() <= {*keys}:
        others = ("against", "condition"), ("first", "second"), ("left", "right")
        sides = next((pair for pair in (*_FIRST_AND_SECOND, *others) if {*pair} <= {*keys}), ())
        by_key = _VERDICT_NAMES | dict(zip(sides, (Role.FIRST, Role.SECOND), strict=False))
        common_roles.add(Role.SCORE)
    named = zip(keys, map(role_named, names), strict=True)
    return [
        by_key.get(key) or (role if role in common_roles else factor_named(key))
        for key, role in named
    ]


def level_beside(side_heading: str, names: list[str]) -> int | None:
    """Return the column of the level of one side, as "level_a" is beside "distortion_a"."""
    ending = key_of(side_heading)[-1:]
    wanted = {stem + ending for stem in ("level", "distlevel", "distortionlevel")}
    found = (column for column, name in enumerate(names) if key_of(name) in wanted)
    return next(found, None) if ending in ("1", "2", "a", "b") else None


def scores_against(names: list[str]) -> bool:
    """Return whether the headings name a condition, one that it is set against, and a score."""
    return {"condition", "against"} <= {*map(key_of, names)} and Role.SCORE in map(
        role_named, names
    )


def side_factor_named(name: str, side_heading: str) -> Role | None:
    """Return the factor that a heading gives to one side, as "fps_a" does beside "video_a"."""
    key, side = key_of(name), re.sub("^(condition|stimulus|video)(?=.)", "", key_of(side_heading))
    rests = {key.removeprefix(side), key.removesuffix(side)} - {key}
    return next(filter(None, map(factor_named, rests)), None)


def heads_comparisons(names: list[str]) -> bool:
    """Return whether the headings name two sides and a verdict.

    Beside a column of stimuli, a score is an ordinary one and no verdict.
    """
    roles = {*pair_roles(names)}
    if Role.LOSER in roles or "against_system" in names:
        return True
    verdicts = {Role.CHOICE, Role.FIRST_CHOSEN}
    if not {*map(role_named, names)} & {Role.STIMULUS, Role.CONDITION}:
        verdicts.add(Role.SCORE)
    return {Role.FIRST, Role.SECOND} <= roles and bool(roles & verdicts)
