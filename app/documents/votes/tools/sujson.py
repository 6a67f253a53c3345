"""suJSON, in which trials link subjects to scores, and scores link to questions and PVSs."""

from collections import Counter
from typing import NamedTuple

from app.documents.values import tidy
from app.documents.votes.export import Export, Kind
from app.documents.votes.grid import Grid
from app.documents.votes.objects import (
    Object,
    names_of_files,
    object_in,
    objects_in,
    rows_of_objects,
    text_of,
)
from app.documents.votes.roles import Role
from app.documents.votes.scores import parse_scale
from app.errors import InputError
from app.stats.ratings import ScaleEnds
from app.text import counted

_HEADINGS = ["stimulus", "source", "condition", "against", "viewer", "session", "question", "score"]
_CHOICES = ScaleEnds(-1, 1)


class _Stimulus(NamedTuple):
    name: str
    source: str
    condition: str


def is_sujson(document: Object) -> bool:
    return "sujson_version" in document or {"pvs", "trials", "scores"} <= document.keys()


def grid_of_sujson(document: Object, warnings: tuple[str, ...]) -> Grid:
    scores, questions = _by_id(document, "scores"), _by_id(document, "questions")
    scales = _by_id(document, "scales")
    only_scale = next(iter(scales.values())) if len(scales) == 1 else {}
    trials = _trials_by_score(document, scores)
    if not trials:
        raise InputError(
            "It is suJSON, but no trial links a subject to a score. Mean scores (MOS) alone "
            "cannot be analysed."
        )
    stimuli, viewers = _stimuli(document), _viewers(document)
    votes, places, kinds = [], {}, dict[str, Kind]()
    for key, trial in trials.items():
        score, place = scores[key], f"Score {key:.40}"
        question_id = tidy(text_of(score.get("question_id")))
        question = questions.get(question_id, {})
        scale = scales.get(text_of(question.get("scale_id")), only_scale)
        shown = _shown(place, score, trial, stimuli)
        if len(subjects := _ids(trial.get("subject_id"))) != 1:
            raise InputError(f"{place}: its trial must have one subject_id.")
        labels = object_in(scale, "labels")
        value = score.get("score")
        value = labels.get(value, value) if isinstance(value, str) else value
        kind = _kind(question, scale, len(shown))
        if kind.method:
            cells = _choice(place, shown, _sides(labels), value)
        else:
            cells = dict(zip(_HEADINGS, shown[0], strict=False)) | {"score": value}
        if kinds.setdefault(question_id, kind) != kind:
            raise InputError(f"{place} is on {counted(len(shown), 'PVS')}, unlike the others.")
        viewer = viewers.get(subjects[0], subjects[0])
        votes.append(
            cells | {"viewer": viewer, "session": trial.get("session_num"), "question": question_id}
        )
        places[len(votes) + 1] = place
    loose = [score for key, score in scores.items() if key not in trials]
    remark = f"Left out: {counted(len(loose), 'score')} that no trial links to a subject"
    are_votes = any(tidy(text_of(score.get("question_id"))) in kinds for score in loose)
    originals = {text_of(source.get("path")) for source in objects_in(document, "src")} - {""}
    export = Export(
        "a file of suJSON",
        roles=dict.fromkeys(map(_HEADINGS.index, ("session", "question")), Role.IGNORE),
        kind_column=_HEADINGS.index("question"),
        kinds=kinds,
        references=frozenset(
            stimuli[key].name
            for key, pvs in _by_id(document, "pvs").items()
            if text_of(pvs.get("path")) in originals
        ),
        remarks=(f"{remark}, such as means.",) * (bool(loose) and not are_votes),
    )
    return Grid(
        rows_of_objects(_HEADINGS, votes),
        warnings=(*warnings, *[f"{remark}."] * are_votes),
        places=places,
        export=export,
    )


def _by_id(document: Object, name: str) -> dict[str, Object]:
    entries: dict[str, Object] = {}
    for entry in objects_in(document, name) if document.get(name) else ():
        if (key := text_of(entry.get("id"))) in entries:
            raise InputError(f"Two of “{name}” have the id “{key:.40}”.")
        entries[key] = entry
    return entries


def _ids(value: object) -> list[str]:
    """Return the ids in a field, which may have one, a list, or none."""
    return [*filter(None, map(text_of, value if isinstance(value, list) else [value]))]


def _trials_by_score(document: Object, scores: dict[str, Object]) -> dict[str, Object]:
    trials: dict[str, Object] = {}
    for number, trial in enumerate(objects_in(document, "trials"), 1):
        for key in _ids(trial.get("score_id")):
            place = f"Entry {number} of trials has the score_id {key:.40}"
            if key not in scores:
                raise InputError(f"{place}, which is not among the scores.")
            if trials.setdefault(key, trial) is not trial:
                raise InputError(f"{place}, as an earlier one has. A vote can count only once.")
    return trials


def _names(entries: dict[str, Object], kind: str) -> dict[str, str]:
    """Return a distinct name for each id: the entry's own, or else one made from the id."""
    names = {key: tidy(text_of(entry.get("name"))) or kind + key for key, entry in entries.items()}
    return _kept_apart(names)


def _kept_apart(names: dict[str, str]) -> dict[str, str]:
    counts = Counter(names.values())
    return {key: f"{name} (id {key})" if counts[name] > 1 else name for key, name in names.items()}


def _viewers(document: Object) -> dict[str, str]:
    return _names(_by_id(document, "subjects"), "")


def _stimuli(document: Object) -> dict[str, _Stimulus]:
    sources, conditions = (_names(_by_id(document, kind), kind) for kind in ("src", "hrc"))
    entries = _by_id(document, "pvs")
    written = {
        key: text_of(pvs.get("name") or pvs.get("file_name") or pvs.get("path"))
        for key, pvs in entries.items()
    }
    files, stimuli = names_of_files(written.values()), {}
    for key, pvs in entries.items():
        source, condition = (
            known.get(own, kind + own) if (own := text_of(pvs.get(f"{kind}_id"))) else ""
            for kind, known in (("src", sources), ("hrc", conditions))
        )
        made_name = f"{source}_{condition}" if source and condition else f"pvs{key}"
        stimuli[key] = _Stimulus(files[written[key]] or made_name, source, condition)
    names = _kept_apart({key: stimulus.name for key, stimulus in stimuli.items()})
    return {key: stimulus._replace(name=names[key]) for key, stimulus in stimuli.items()}


def _shown(
    place: str, score: Object, trial: Object, stimuli: dict[str, _Stimulus]
) -> list[_Stimulus]:
    of_trial = _ids(trial.get("pvs_id"))
    keys = _ids(score.get("pvs_id")) or of_trial
    if not keys:
        raise InputError(f"{place} has no pvs_id.")
    for key in keys:
        if key not in stimuli:
            raise InputError(f"{place} has the pvs_id {key:.40}, which is not among the PVSs.")
    if of_trial and not {*keys} <= {*of_trial}:
        raise InputError(f"{place} is on a PVS that its trial does not have.")
    return [stimuli[key] for key in keys]


def _sides(labels: Object) -> dict[str, int]:
    """Return the side that each value prefers, if the labels are "first" and "second" better."""
    sides = {
        text_of(value): side
        for label, value in labels.items()
        for word, side in (("first", -1), ("second", 1))
        if label.casefold().replace("the", "").strip("_ ").startswith(word)
        and "worse" not in label.casefold()
    }
    return sides if len(labels) == 2 and {*sides.values()} == {-1, 1} else {}


def _kind(question: Object, scale: Object, shown: int) -> Kind:
    wording = text_of(question.get("question"))
    title = f"{wording:.80}; " if wording else ""
    if shown == 2 and _sides(object_in(scale, "labels")):
        return Kind(title, _CHOICES, method="pc")
    if shown > 1:
        obstacle = (
            f"Each of these scores is on {shown} PVSs. Such scores are read only as a choice of "
            "two, on a scale whose labels say that the first or the second is better."
        )
        return Kind(title, obstacle=obstacle)
    ends = [*map(object_in(scale, "range").get, ("min", "max"))]
    if any(end is None for end in ends):
        return Kind(title)
    return Kind(title, parse_scale(":".join(map(text_of, ends))))


def _choice(place: str, shown: list[_Stimulus], sides: dict[str, int], value: object) -> Object:
    first, second = shown
    if value is not None and text_of(value) not in sides:
        raise InputError(f"{place}: “{text_of(value):.40}” is not on its question's scale.")
    if first.source != second.source:
        raise InputError(f"{place} compares PVSs of two sources, which cannot be analysed.")
    return {
        "source": first.source,
        "against": first.condition or first.name,
        "condition": second.condition or second.name,
        "score": sides.get(text_of(value)),
    }
