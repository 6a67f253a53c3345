"""The data sets of Netflix's sureal, as JSON or as Python."""

import re
from collections.abc import Iterator
from typing import Any

from app.documents import table_limits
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
from app.documents.votes.roles import EXPORTED_FACTORS, STIMULUS_ROLES
from app.documents.votes.tools.python_data import Entry, Unknown, assigned_values
from app.errors import InputError
from app.stats.ratings import ScaleEnds
from app.text import counted

_COLUMNS = len(STIMULUS_ROLES) + 3
"""Each vote also has a viewer, a site and a score."""
_ASSIGNMENT = re.compile(r"^[ \t]*dis_videos[ \t]*(:[^=\n]{0,80})?=", re.MULTILINE)
_FIELDS = ("content_id", "content_name", "asset_id", "path", "os")
_MEANS = ("mos", "dmos", "groundtruth")
_SCALES_BY_TOP: dict[float, ScaleEnds] = {5: ScaleEnds(1, 5), 100: ScaleEnds(0, 100)}
_Vote = tuple[str, Object]
"""A vote's place in the file, and its cells."""


def is_python_data_set(text: str) -> bool:
    return "dis_videos" in text and _ASSIGNMENT.search(text) is not None


def grid_of_python(text: str, warnings: tuple[str, ...]) -> Grid:
    variables = assigned_values(text)
    if "dis_videos" not in variables:
        raise InputError("It looks like a data set of sureal, but it does not set “dis_videos”.")
    document: Object = {"ref_score": variables.get("ref_score")}
    for name in ("ref_videos", "dis_videos"):
        videos = _known(variables.get(name, []))
        table_limits.check_area(len(videos) if isinstance(videos, list) else 0, _COLUMNS)
        document[name] = [*map(_written_out, videos)] if isinstance(videos, list) else videos
    return grid_of_sureal(document, warnings, is_python=True)


def _known(value: object) -> object:
    if isinstance(value, Unknown):
        raise value.error()
    return value


def _written_out(video: object) -> object:
    """Return the fields of a video that are read. A path may begin with an unknown folder."""
    if not isinstance(video := _known(video), Entry):
        return video
    fields = Entry({name: video[name] for name in (*_FIELDS, *_MEANS) if name in video})
    fields.line = video.line
    if isinstance(path := fields.get("path"), Unknown) and re.search(r"[/\\]", path.ending):
        fields["path"] = path.code + path.ending
    for name in _FIELDS:
        if isinstance(_known(fields.get(name)), list | dict) and name != "os":
            raise InputError(f"Line {video.line}: “{name}” must be a text or a number.")
    return fields


def grid_of_sureal(document: Object, warnings: tuple[str, ...], *, is_python: bool = False) -> Grid:
    videos = objects_in(document, "dis_videos")
    _check_opinions(videos)
    originals = objects_in(document, "ref_videos")
    labels = _labels_of(videos, originals)
    notes: list[str] = []
    if any(isinstance(key, tuple) for video in videos for key in _opinions(video)):
        votes = _comparisons(videos, labels, notes)
    else:
        votes = [*_scores(videos, labels, object_in(document, "viewers"))]
        if len({len(video["os"]) for video in videos if isinstance(video["os"], list)} - {0}) > 1:
            notes.append(
                "The lists of scores differ in length. A viewer is known only by their place in a "
                "list, so screening may confuse viewers."
            )
    top = document.get("ref_score")
    likely = _SCALES_BY_TOP.get(top) if isinstance(top, int | float) else None
    paths = {text_of(original.get("path")) for original in originals} - {""}
    export = Export(
        "a data set of sureal",
        kinds={"": Kind(likely_scale=likely, clue=f"ref_score is {top:g}") if likely else Kind()},
        asks_for_scale=is_python,
        references=frozenset(
            text_of(own["stimulus"])
            for video, own in zip(videos, labels, strict=True)
            if text_of(video.get("path")) in paths
        ),
    )
    names = [*dict.fromkeys(str(name) for _, vote in votes for name in vote)]
    return Grid(
        rows_of_objects(names, [vote for _, vote in votes]),
        warnings=(*warnings, *notes),
        places={number: place for number, (place, _) in enumerate(votes, 2)},
        export=export,
    )


def _place(number: int, video: Object) -> str:
    line = f" (line {video.line})" if isinstance(video, Entry) else ""
    return f"Entry {number} of dis_videos{line}"


def _check_opinions(videos: list[Object]) -> None:
    """Refuse a video without votes, and count the votes before any is laid out."""
    count = 0
    for number, video in enumerate(videos, 1):
        if not isinstance(opinions := video.get("os"), list | dict):
            has_mean = any(name in video for name in _MEANS)
            raise InputError(
                f"{_place(number, video)} has no “os” with each viewer's score."
                + " It holds a mean score only, and the analysis needs the votes." * has_mean
            )
        by_viewer = opinions.values() if isinstance(opinions, dict) else opinions
        count += sum(len(each) or 1 if isinstance(each, list) else 1 for each in by_viewer) or 1
        table_limits.check_area(count, _COLUMNS)


def _labels_of(videos: list[Object], originals: list[Object]) -> list[Object]:
    """Return each video's labels. Our own export states them, and others have only paths."""
    sources = {
        text_of(original.get("content_id")): original.get("content_name") for original in originals
    }
    files = names_of_files(text_of(video.get("path")) for video in videos)
    found = []
    for number, video in enumerate(videos, 1):
        stated = object_in(video, "labels")
        labels: Object = {role: stated.get(role) for role in STIMULUS_ROLES}
        if not stated:
            name = files[text_of(video.get("path"))]
            labels["stimulus"] = name or text_of(video.get("asset_id")) or f"p{number:02}"
            labels["source"] = sources.get(text_of(video.get("content_id")))
        found.append(labels | {role: stated[role] for role in EXPORTED_FACTORS if role in stated})
    return found


def _opinions(video: Object) -> dict[Any, Any]:
    opinions: dict[Any, Any] | list[Any] = video["os"]
    if isinstance(opinions, list):
        return {f"v{seat:02}": scores for seat, scores in enumerate(opinions, 1)}
    return opinions


def _each_score(scores: object, place: str) -> Iterator[object]:
    """Yield a viewer's one score, or each of their repetitions."""
    for score in (scores or [None]) if isinstance(scores, list) else [scores]:
        if isinstance(_known(score), list | dict):
            raise InputError(f"{place}: a score must be a number.")
        yield score


def _scores(videos: list[Object], labels: list[Object], viewers: Object) -> Iterator[_Vote]:
    for number, (video, own) in enumerate(zip(videos, labels, strict=True), 1):
        place = _place(number, video)
        if not video["os"]:
            yield place, own | {"viewer": None, "score": None}
        for key, scores in _opinions(video).items():
            details, viewer_place = object_in(viewers, key), f"{place}, viewer {text_of(key):.200}"
            viewer = {"viewer": details.get("viewer", key), "site": details.get("site")}
            for score in _each_score(scores, viewer_place):
                yield viewer_place, own | viewer | {"score": score}


def _comparisons(videos: list[Object], labels: list[Object], notes: list[str]) -> list[_Vote]:
    """Return the choices. A key is a viewer and the other video's asset_id, and 1 is a win."""
    indices = {text_of(video.get("asset_id", index)): index for index, video in enumerate(videos)}
    if len(indices) < len(videos):
        raise InputError("Two of dis_videos have one asset_id, so a comparison could mean either.")
    # A choice may be written under both videos, as 1 under one and 0 under the other.
    choices: dict[tuple[str, int, int], str] = {}
    ties = set()
    for index, video in enumerate(videos):
        for key, value in _opinions(video).items():
            place = f"{_place(index + 1, video)}, key {text_of(key):.100}"
            if not (isinstance(key, tuple) and len(key) == 2 and text_of(key[1]) in indices):
                raise InputError(f"{place}: a comparison needs a viewer and a video's asset_id.")
            viewer, other = text_of(key[0]), indices[text_of(key[1])]
            if _known(value) not in (0, 0.5, 1):
                raise InputError(f"{place}: a comparison must be 1, 0 or 0.5.")
            if value == 0.5:
                ties.add((viewer, frozenset((index, other))))
            else:
                choices[(viewer, index, other) if value else (viewer, other, index)] = place
    if ties:
        notes.append(f"Left out: {counted(len(ties), 'tie')} (0.5), as a choice needs a winner.")
    if both_ways := sum((viewer, loser, winner) in choices for viewer, winner, loser in choices):
        notes.append(f"A viewer chose both sides of {counted(both_ways // 2, 'pair')}. Both count.")
    sources = [own["source"] for own in labels]
    if any(sources[winner] != sources[loser] for _, winner, loser in choices):
        notes.append("Videos of different sources are compared, so all are put on one scale.")
        sources = [None] * len(sources)
    if not choices:
        raise InputError("Every comparison in it is a tie.")
    names = [own["stimulus"] for own in labels]
    return [
        (place, {"source": sources[won], "viewer": who, "winner": names[won], "loser": names[lost]})
        for (who, won, lost), place in choices.items()
    ]
