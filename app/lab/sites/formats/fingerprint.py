"""What makes two tests the same one: the plan, and the frames that its clips show."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Annotated

from pydantic import Field, TypeAdapter

from app.db.engine import Db
from app.db.models import Experiment
from app.errors import StateError
from app.lab.core import serialization
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.votes.site_record import Text
from app.media.formats import VideoFormat
from app.media.matching import Recipe
from app.protocol.methods import method_named
from app.protocol.planner import PlannedCell, SessionKind, session_title
from app.protocol.playback import Amount, Count

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
_MOST_NAMED = 6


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
    """Fingerprints are stored and compared between releases. A new field needs a default."""

    method: Text
    vote_s: Amount
    clips: tuple[ShownClip, ...]
    sessions: tuple[SessionOrder, ...]
    gap_s: Amount | None = None
    """None is the method's own."""
    showings: Count = 1
    self_paced: bool = False

    @property
    def fingerprint(self) -> str:
        return digest_of(self)


def digest_of(value: object) -> str:
    """Defaults are left out, so that a field which is added later changes no digest."""
    document = TypeAdapter(type(value)).dump_python(value, mode="json", exclude_defaults=True)
    canonical = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _format_text(video: VideoFormat) -> str:
    tags = "/".join(tag or "untagged" for tag in video.colour.tags)
    return f"{video.width}x{video.height} {video.rate}fps {video.pixel_format} {tags}"


def clips_shown(experiment: Experiment) -> tuple[ShownClip, ...]:
    recipes = {
        (clip.source, clip.condition): serialization.load(Recipe, clip.recipe)
        for clip in experiment.clips
        if clip.recipe
    }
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
    """Further orders, for further groups, are a site's own affair."""
    plans.required(experiment)
    method, options = method_named(experiment.method), experiments.plan_options(experiment)
    return Essentials(
        method.name,
        float(options.vote_seconds(method)),
        clips_shown(experiment),
        tuple(
            SessionOrder(each.kind, each.number, each.cells)
            for each in map(plans.planned, plans.sessions(db, experiment, order=1))
        ),
        None if options.gap_s == method.gap_s else options.gap_s,
        options.showings,
        options.self_paced,
    )


def require_same(coordinator: Essentials, site: Essentials) -> None:
    if coordinator != site:
        found = [*_differences(coordinator, site)] or ["The clips are listed in another way."]
        more = [f"And {len(found) - _MOST_NAMED} more."] if found[_MOST_NAMED:] else []
        raise StateError("\n".join(["This is not the same test.", *found[:_MOST_NAMED], *more]))


def _differences(coordinator: Essentials, site: Essentials) -> Iterator[str]:
    def differs(what: str, theirs: object, own: object) -> Iterator[str]:
        if theirs != own:
            yield f"{what}: {theirs} at the coordinator, {own} at the site."

    yield from differs("The method", coordinator.method, site.method)
    yield from differs("Seconds to vote", coordinator.vote_s, site.vote_s)
    yield from differs(
        "Seconds between clips", coordinator.gap_s or "as usual", site.gap_s or "as usual"
    )
    yield from differs("Showings before a vote", coordinator.showings, site.showings)
    yield from differs("Self-paced", coordinator.self_paced, site.self_paced)
    wanted, found = (
        {(clip.source, clip.condition): clip for clip in each.clips} for each in (coordinator, site)
    )
    for labels in wanted | found:
        one, other, name = wanted.get(labels), found.get(labels), f"The clip {' '.join(labels)}"
        if one is None or other is None:
            yield f"{name} is only at the {'site' if other else 'coordinator'}."
        elif one.sha256 != other.sha256:
            yield from differs(f"{name} is another file. Its SHA-256", one.sha256, other.sha256)
        else:
            yield from differs(f"{name} is read as", one.read_as, other.read_as)
            yield from differs(f"{name} is shown as", one.shown_as, other.shown_as)
            yield from differs(f"{name} starts at frame", one.first_frame, other.first_frame)
            yield from differs(f"{name} lasts, in frames", one.frames, other.frames)
    yield from differs("Sessions, with training", len(coordinator.sessions), len(site.sessions))
    for first, second in zip(coordinator.sessions, site.sessions, strict=False):
        pairs = enumerate(zip_longest(first.cells, second.cells), 1)
        for number, cells in [(at, both) for at, both in pairs if both[0] != both[1]][:1]:
            place = f"{session_title(first.kind, first.number)} first differs at cell {number}"
            yield from differs(place, *map(_cell_text, cells))


def _cell_text(cell: PlannedCell | None) -> str:
    return f"{cell.source} {' | '.join(cell.conditions)} ({cell.role})" if cell else "no cell"
