"""What a column or a header row can stand for, and the names that labs give them."""

import re
from functools import lru_cache

SHAPES = {
    "long": "A vote a row",
    "wide": "A stimulus a row, a viewer a column",
    "viewer-rows": "A viewer a row, a stimulus a column",
    "pairs": "A comparison a row",
}
PAIR_ROLES = {
    "first": "First condition",
    "second": "Second condition",
    "winner": "Winner",
    "loser": "Loser",
    "choice": "Choice (its name, or A or B)",
    "first_chosen": "First was chosen (1 or 0)",
}
COLUMN_ROLES = {
    "ignore": "Leave out",
    "stimulus": "Stimulus",
    "source": "Source",
    "condition": "Condition",
    "system": "System",
    "rate_point": "Rate point",
    "bitrate_kbps": "Bitrate (kbit/s)",
    "viewer": "Viewer",
    "site": "Site",
    "score": "Score (a vote a row)",
    "votes": "Votes (one of several columns)",
    "scored": "Scored (yes or no)",
    **PAIR_ROLES,
}
ROW_ROLES = {
    "ignore": "Leave out",
    "viewer": "Viewers",
    "site": "Sites",
    "stimulus": "Stimuli",
    "source": "Sources",
    "condition": "Conditions",
}
STIMULUS_ROLES = ("stimulus", "source", "condition", "system", "rate_point", "bitrate_kbps")
LABEL_ROLES = (*STIMULUS_ROLES, "viewer", "site")
STATED = ("method", "scale", "seed", "reference", "panel")

_VIEWER_WORDS = "viewer subject subj observer obs user participant rater assessor worker respondent"
_NAMES = {
    "stimulus": "stimulus stimuli pvs file filepath path video videofile clip image testvideo",
    "source": "source src scene sequence content",
    "condition": "condition hrc testcondition",
    "system": "system codec encoder",
    "rate_point": "ratepoint rp",
    "bitrate_kbps": "bitratekbps bitrate kbps bitratekbits",
    "viewer": f"{_VIEWER_WORDS} evaluator expert tester voter",
    "site": "site lab laboratory testlab",
    "score": "score rating vote grade opinionscore rawscore acr acrscore os",
    "scored": "scored",
}
_ROLES = {
    name + ending: role
    for role, names in _NAMES.items()
    for name in names.split()
    for ending in ("", "name", "id", "num", "number", "no", "nr", "code")
}


def _set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_MEANS = _set_of("mos dmos cmos mean average avg mittelwert moyenne")
_SURE_SUMMARIES = _MEANS | _set_of("total totals subtotal stdev stddev median averages means")
_SUMMARIES = _SURE_SUMMARIES | _set_of(
    "sd std dstd stdv sos deviation variance var ci confidence se sem stderr sum count kurtosis "
    "bias inconsistency correlation pearson spearman plcc srocc"
)
_FILLERS = _set_of(
    "score scores opinion of all per by overall grand standard dev interval rating ratings vote "
    f"votes viewers subjects column row {_VIEWER_WORDS}"
)
_OTHER_DATA = _set_of(
    "psnr ssim vmaf vqm bitrate mbps qp crf fps framerate resolution width height duration size "
    "experiment session order trial repetition index unnamed date time timestamp age gender sex "
    "email comment comments notes remark remarks"
)
_OTHER_NAMES = _set_of(
    "# n no nr id row test run group screening version si ti expected expectedquality start starts "
    "bitdepth chroma"
) | {*STATED}
_FIRST_AND_SECOND = [
    (f"{stem}{a}", f"{stem}{b}")
    for stem in ("condition", "stimulus", "video")
    for a, b in ("ab", "12")
]
_PAIRED = (*map(set, _FIRST_AND_SECOND), {"winner", "loser"})
_VERDICT_NAMES = {
    **dict.fromkeys(("choice", "chosen", "selected", "selection", "preferred", "winner"), "choice"),
    **dict.fromkeys(("isaselected", "aselected", "firstchosen", "firstselected"), "first_chosen"),
}


def key_of(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold()) or name


def _words(name: str) -> set[str]:
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return set(re.findall(r"[^\W\d_]+", parted.casefold()))


@lru_cache(maxsize=4096)
def role_named(name: str) -> str | None:
    role = _ROLES.get(key_of(name))
    if role is None and _ROLES.get(key_of(re.sub(r"[(\[].*", "", name))) == "score":
        return "score"  # As in "Rating (1-5)".
    return role


def names_mean(name: str) -> bool:
    return bool(_words(name) & _MEANS)


def mentions_summary(name: str) -> bool:
    """For where a viewer's name is expected: "MOS lab 1" is no viewer, but Ci Wang is."""
    return bool(_words(re.sub(r"\b(Ci|Se)[ -](?=[A-Z][a-z])", "", name)) & _SUMMARIES)


def is_summary(name: str, *, surely: bool = False) -> bool:
    """For where a stimulus is expected: "Park_SD" is one, and "SD" alone may be."""
    words = _words(name) - _FILLERS
    if surely:
        return bool(words & _SURE_SUMMARIES) and words <= _SUMMARIES
    return bool(words) and (words <= _SUMMARIES or key_of(name) in ("n", "min", "max"))


def is_other_data(name: str, *, among_stimuli: bool = False) -> bool:
    words = _words(name)
    if among_stimuli:  # "qp32" and "Park_30fps" are stimuli.
        known = bool(words) and words <= _OTHER_DATA | {"start", "end", "completion", "in", "s"}
        return (known and not re.search(r"\d", name)) or key_of(name) in _OTHER_NAMES
    return bool(words & _OTHER_DATA) or key_of(name) in _OTHER_NAMES


def looks_like_viewer(name: str, *, surely: bool = False) -> bool:
    """Not surely for "v01" and "s01", which may be a video and a scene."""
    starts = _VIEWER_WORDS.split() + ([] if surely else ["v", "s", "o", "u", "sub"])
    return re.fullmatch(rf"({'|'.join(starts)})\d+", key_of(name)) is not None


def looks_like_file(name: str) -> bool:
    endings = r"\.(mp4|avi|yuv|y4m|mkv|mov|webm|ts|png|jpe?g|bmp)$"
    return re.search(endings, name, re.IGNORECASE) is not None


def is_own_header(names: list[str]) -> bool:
    return tuple(names[: len(STIMULUS_ROLES)]) == STIMULUS_ROLES and "version" in names


def names_pairs(names: list[str]) -> bool:
    keys = {*map(key_of, names)}
    return any(pair <= keys for pair in _PAIRED)


def pair_roles(names: list[str]) -> list[str | None]:
    keys = [*map(key_of, names)]
    known = {"winner": "winner", "loser": "loser"}
    if not known.keys() <= {*keys}:
        others = ("against", "condition"), ("first", "second"), ("left", "right")
        namings = (*_FIRST_AND_SECOND, *others)
        sides = next((each for each in namings if {*each} <= {*keys}), ())
        known = _VERDICT_NAMES | dict(zip(sides, ("first", "second"), strict=False))
    usual = ("source", "viewer", "site", "scored", *(() if "loser" in known else ("score",)))
    named = zip(keys, map(role_named, names), strict=True)
    return [known.get(key) or (role if role in usual else None) for key, role in named]


def heads_comparisons(names: list[str]) -> bool:
    """With two sides and a verdict. Beside a column of stimuli, a score is an ordinary one."""
    found, usual = {*pair_roles(names)}, {*map(role_named, names)}
    if "loser" in found or "against_system" in names:
        return True
    verdicts = {"choice", "first_chosen"} | (
        set() if usual & {"stimulus", "condition"} else {"score"}
    )
    return {"first", "second"} <= found and bool(found & verdicts)
