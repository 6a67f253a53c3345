"""Identify a test by its plan and by the frames that its clips show, and compare two tests."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Annotated

from pydantic import Field, TypeAdapter

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import StateError
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.votes.site_record import Text
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.protocol.methods import method_named
from app.protocol.planner import PlannedCell, SessionKind, session_title
from app.protocol.playback import Amount, Count

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
_MOST_DIFFERENCES_NAMED = 6


@dataclass(frozen=True)
class ShownClip:
    source: Text
    condition: Text
    sha256: Sha256
    read_as: Text
    shown_as: Text
    first_frame: Count
    frames: Count


@dataclass(frozen=True)
class SessionOrder:
    kind: SessionKind
    number: Count
    cells: tuple[PlannedCell, ...]


@dataclass(frozen=True)
class Essentials:
    """All that a test's fingerprint covers.

    Fingerprints are stored and compared between releases, so a new field needs a default.
    """

    method: Text
    vote_s: Amount
    clips: tuple[ShownClip, ...]
    sessions: tuple[SessionOrder, ...]
    gap_s: Amount | None = None
    """None stands for the method's default."""
    showings: Count = 1
    self_paced: bool = False

    @property
    def fingerprint(self) -> str:
        return digest_of(self)


def digest_of(value: object) -> str:
    """Return the SHA-256 of a dataclass as canonical JSON.

    Defaults are left out, so that a field which is added later changes no digest.
    """
    document = TypeAdapter(type(value)).dump_python(value, mode="json", exclude_defaults=True)
    canonical = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _format_text(video: VideoFormat) -> str:
    tags = "/".join(tag or "untagged" for tag in video.colour.tags)
    return f"{video.width}x{video.height} {video.rate}fps {video.pixel_format} {tags}"


def _clips_shown(recipes: Mapping[tuple[str, str], Recipe]) -> tuple[ShownClip, ...]:
    """Describe each clip that has a recipe, in the order of their labels."""
    return tuple(
        ShownClip(
            *labels,
            recipe.clip.sha256,
            _format_text(recipe.clip.format),
            _format_text(recipe.shown_as),
            recipe.start,
            recipe.frames,
        )
        for labels, recipe in sorted(recipes.items())
    )


def essentials_of(db: Db, experiment: Experiment) -> Essentials:
    """Describe the test. It has only the first order, since each site draws any further ones."""
    plans.required(experiment)
    sessions = tuple(
        SessionOrder(session.kind, session.number, session.cells)
        for session in plans.planned_sessions(db, experiment, order=1)
    )
    return essentials_from(experiment, plans.recipes(experiment), sessions)


def essentials_from(
    experiment: Experiment,
    recipes: Mapping[tuple[str, str], Recipe],
    sessions: tuple[SessionOrder, ...],
) -> Essentials:
    """Return the essentials that an experiment would have with these recipes and sessions."""
    method, options = method_named(experiment.method), experiments.plan_options(experiment)
    return Essentials(
        method.name,
        float(options.vote_seconds(method)),
        _clips_shown(recipes),
        sessions,
        None if options.gap_s == method.gap_s else options.gap_s,
        options.showings,
        options.self_paced,
    )


def require_same(coordinator: Essentials, site: Essentials) -> None:
    """Raise an error that names the differences, unless the two are the same test."""
    if coordinator == site:
        return
    differences = [*_differences(coordinator, site)] or ["The clips are listed in another way."]
    lines = ["This is not the same test.", *differences[:_MOST_DIFFERENCES_NAMED]]
    if len(differences) > _MOST_DIFFERENCES_NAMED:
        lines.append(f"And {len(differences) - _MOST_DIFFERENCES_NAMED} more.")
    raise StateError("\n".join(lines))


def _compare(subject: str, at_coordinator: object, at_site: object) -> Iterator[str]:
    if at_coordinator != at_site:
        yield f"{subject}: {at_coordinator} at the coordinator, {at_site} at the site."


def _differences(coordinator: Essentials, site: Essentials) -> Iterator[str]:
    yield from _compare("The method", coordinator.method, site.method)
    yield from _compare("Seconds to vote", coordinator.vote_s, site.vote_s)
    yield from _compare(
        "Seconds between clips", coordinator.gap_s or "as usual", site.gap_s or "as usual"
    )
    yield from _compare("Showings before a vote", coordinator.showings, site.showings)
    yield from _compare("Self-paced", coordinator.self_paced, site.self_paced)
    yield from _clip_differences(coordinator, site)
    yield from _compare("Sessions, with training", len(coordinator.sessions), len(site.sessions))
    for expected, actual in zip(coordinator.sessions, site.sessions, strict=False):
        for number, (expected_cell, cell) in enumerate(
            zip_longest(expected.cells, actual.cells), 1
        ):
            if expected_cell != cell:
                title = session_title(expected.kind, expected.number)
                subject = f"{title} first differs at cell {number}"
                yield from _compare(subject, _cell_text(expected_cell), _cell_text(cell))
                break


def _clip_differences(coordinator: Essentials, site: Essentials) -> Iterator[str]:
    expected_clips, actual_clips = (
        {(clip.source, clip.condition): clip for clip in test.clips} for test in (coordinator, site)
    )
    for labels in expected_clips | actual_clips:
        expected, actual = expected_clips.get(labels), actual_clips.get(labels)
        name = f"The clip {' '.join(labels)}"
        if expected is None or actual is None:
            yield f"{name} is only at the {'site' if actual else 'coordinator'}."
        elif expected.sha256 != actual.sha256:
            yield from _compare(
                f"{name} is another file. Its SHA-256", expected.sha256, actual.sha256
            )
        else:
            yield from _compare(f"{name} is read as", expected.read_as, actual.read_as)
            yield from _compare(f"{name} is shown as", expected.shown_as, actual.shown_as)
            yield from _compare(f"{name} starts at frame", expected.first_frame, actual.first_frame)
            yield from _compare(f"{name} lasts, in frames", expected.frames, actual.frames)


def _cell_text(cell: PlannedCell | None) -> str:
    return f"{cell.source} {' | '.join(cell.conditions)} ({cell.role})" if cell else "no cell"
