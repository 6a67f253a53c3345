"""Identify a test by its plan and by the frames that its clips show, and compare two tests."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest
from typing import Annotated

from pydantic import Field, TypeAdapter

from app.db.base import Document
from app.db.engine import Db
from app.db.models import Experiment
from app.errors import InputError, StateError
from app.lab.amendments.corrections import clips_by_stimulus
from app.lab.clips.labels import LabelledRole
from app.lab.experiments import experiments
from app.lab.planning import plans
from app.lab.votes.site_record import Text
from app.media.formats import CHROMAS, NAMED_COLOURS, Colour, ColourRange, FormatHints, VideoFormat
from app.media.matching import Recipe
from app.protocol.built_in import method_named
from app.protocol.method_forms import as_document, from_document
from app.protocol.methods import Method
from app.protocol.planner import PlannedCell, SessionKind, session_title
from app.protocol.playback import Amount, Count
from app.protocol.sources import ClipRole

Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
_KNOWN_TO_EVERY_RELEASE = ("evp", "acr", "acr-hr", "dcr", "dcr-11", "ccr", "pc")
_MOST_DIFFERENCES_NAMED = 6
_EXTENSION_REMEDY = (
    "If the site has not run its extension, it can take that back on its Plan page. If it has, the "
    "coordinator must plan the same extension again, from the same clips and with the same options."
)
# The tags are passed to FFmpeg, so they can have no character that means something in a filter.
_TAG = "([a-z0-9_-]{1,30})"
_SHOWN_AS = re.compile(
    rf"([0-9]{{1,5}})x([0-9]{{1,5}}) \S+ yuv[0-9]+p(10le)? {_TAG}/{_TAG}/{_TAG}/(limited|full)"
)
_READ_AS = re.compile(
    r"([0-9]{1,5})x([0-9]{1,5}) ([0-9]{1,9}(?:/[1-9][0-9]{0,8})?)fps (\w+) " + "/".join([_TAG] * 4)
)


@dataclass(frozen=True)
class ShownClip:
    source: Text
    condition: Text
    sha256: Sha256
    read_as: Text
    shown_as: Text
    first_frame: Count
    frames: Count
    steps: Annotated[tuple[Text, ...], Field(exclude_if=lambda steps: not steps)] = ()
    """What else decides the frames, such as a rotation. Released packages lack the field."""
    role: LabelledRole = ClipRole.TEST

    def as_raw(self) -> FormatHints | None:
        """Return the hints that read a raw file as it is read here, unless it has further steps."""
        if self.steps or not (read := _READ_AS.fullmatch(self.read_as)):
            return None
        width, height, rate, layout, *tags, levels = read.groups()
        named = (name for name, colour in NAMED_COLOURS.items() if [*colour.tags[:3]] == tags)
        return FormatHints(
            int(width),
            int(height),
            Fraction(rate),
            colour=next(named, None),
            range=None if levels == "untagged" else levels,
            layout=layout,
            ignores_name=True,
        )

    def stated_format(self, own: VideoFormat) -> VideoFormat:
        """Return a format with the size and depth stated here, and its missing tags filled in.

        These can rest on clips that the block does not show, and that a site never gets.
        """
        if not (stated := _SHOWN_AS.fullmatch(self.shown_as)):
            raise InputError(f"The plan is damaged: “{self.shown_as}” is not a format.")
        width, height, ten_bits, matrix, primaries, transfer, colour_range = stated.groups()
        colour = Colour(matrix, primaries, transfer, ColourRange(colour_range))
        own = replace(own, width=int(width), height=int(height))
        return replace(own, depth=10 if ten_bits else 8, colour=own.colour.filled_from(colour))

    def stated_picture(self, own: VideoFormat) -> VideoFormat:
        """Return all that is stated but the rate. Without a reference, it rests on other clips."""
        video = self.stated_format(replace(own, colour=Colour()))
        stated = (chroma for chroma in CHROMAS if f" yuv{chroma}p" in self.shown_as)
        return replace(video, chroma=next(stated, own.chroma))


@dataclass(frozen=True)
class SessionOrder:
    kind: SessionKind
    number: Count
    cells: tuple[PlannedCell, ...]


@dataclass(frozen=True)
class Essentials:
    """All that the fingerprint of one block of a plan covers.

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
    definition: Annotated[Document | None, Field(exclude_if=lambda value: value is None)] = None
    """The method's definition, unless every release knows the method by its name."""

    @property
    def fingerprint(self) -> str:
        return digest_of(self)

    @property
    def whole_method(self) -> Method:
        return from_document(self.definition) if self.definition else method_named(self.method)

    @property
    def fits_format_1(self) -> bool:
        has_traps = any(cell.trap for session in self.sessions for cell in session.cells)
        has_roles = any(clip.role != ClipRole.TEST for clip in self.clips)
        return self.definition is None and not (has_traps or has_roles)


def _definition_to_send(method: Method) -> Document | None:
    is_known = method.name in _KNOWN_TO_EVERY_RELEASE and method == method_named(method.name)
    return None if is_known else as_document(method)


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


def _clips_shown(
    experiment: Experiment, recipes: Mapping[tuple[str, str], Recipe]
) -> tuple[ShownClip, ...]:
    """Describe each clip that has a recipe, in the order of their labels."""
    clips = clips_by_stimulus(experiment)
    return tuple(
        ShownClip(
            *labels,
            recipe.clip.sha256,
            _format_text(recipe.clip.format),
            _format_text(recipe.shown_as),
            recipe.start,
            recipe.frames,
            recipe.step_keys,
            clips[labels].role,
        )
        for labels, recipe in sorted(recipes.items())
    )


def essentials_of(db: Db, experiment: Experiment, block: int = 1) -> Essentials:
    """Describe one block. It has only the first order, since each site draws any further ones."""
    plans.required(experiment)
    sessions = tuple(
        SessionOrder(session.kind, session.number, session.cells)
        for session in plans.planned_sessions(db, experiment, order=1)
        if session.block == block
    )
    return essentials_from(experiment, plans.recipes(db, experiment, block), sessions)


def essentials_by_block(db: Db, experiment: Experiment) -> list[Essentials]:
    blocks = plans.required(experiment).blocks
    return [essentials_of(db, experiment, block.number) for block in blocks]


def essentials_from(
    experiment: Experiment,
    recipes: Mapping[tuple[str, str], Recipe],
    sessions: tuple[SessionOrder, ...],
) -> Essentials:
    """Return the essentials that an experiment would have with these recipes and sessions."""
    method, options = experiment.method, experiments.plan_options(experiment)
    return Essentials(
        method.name,
        float(options.vote_seconds(method)),
        _clips_shown(experiment, recipes),
        sessions,
        None if options.gap_s == method.gap_s else options.gap_s,
        options.showings,
        options.self_paced,
        _definition_to_send(method),
    )


def block_name(number: int) -> str:
    """Name a block after the first."""
    return f"extension {number - 1}"


def require_prefix(coordinator: Sequence[Essentials], site: Sequence[Essentials]) -> None:
    """Raise an error that names the differences, unless the coordinator has the site's blocks."""
    for number, (expected, actual) in enumerate(zip(coordinator, site, strict=False), 1):
        require_same(expected, actual, number)
    if len(site) > len(coordinator):
        raise StateError(
            f"This is not the same test.\nThe site has {block_name(len(coordinator) + 1)}, and "
            f"the coordinator does not.\n{_EXTENSION_REMEDY}"
        )


def require_same(coordinator: Essentials, site: Essentials, block: int = 1) -> None:
    """Raise an error that names the differences, unless the two are the same block."""
    if coordinator == site:
        return
    differences = [*_differences(coordinator, site)] or ["The clips are listed in another way."]
    where = f": {block_name(block)} differs" if block > 1 else ""
    lines = [f"This is not the same test{where}.", *differences[:_MOST_DIFFERENCES_NAMED]]
    if len(differences) > _MOST_DIFFERENCES_NAMED:
        lines.append(f"And {len(differences) - _MOST_DIFFERENCES_NAMED} more.")
    if block > 1:
        lines.append(_EXTENSION_REMEDY)
    raise StateError("\n".join(lines))


def _compare(subject: str, at_coordinator: object, at_site: object) -> Iterator[str]:
    if at_coordinator != at_site:
        yield f"{subject}: {at_coordinator} at the coordinator, {at_site} at the site."


def _differences(coordinator: Essentials, site: Essentials) -> Iterator[str]:
    yield from _compare("The method", coordinator.method, site.method)
    if coordinator.method == site.method and coordinator.definition != site.definition:
        yield f"The method “{site.method}” has another definition at the site."
    yield from _compare("Seconds to vote", coordinator.vote_s, site.vote_s)
    yield from _compare(
        "Seconds between clips", coordinator.gap_s or "as usual", site.gap_s or "as usual"
    )
    yield from _compare("Showings before a vote", coordinator.showings, site.showings)
    yield from _compare("Self-paced", coordinator.self_paced, site.self_paced)
    yield from _clip_differences(coordinator, site)
    has_training = any(session.kind == SessionKind.TRAINING for session in coordinator.sessions)
    subject = "Sessions, with training" if has_training else "Sessions"
    yield from _compare(subject, len(coordinator.sessions), len(site.sessions))
    for expected, actual in zip(coordinator.sessions, site.sessions, strict=False):
        yield from _compare(
            "A session's title",
            session_title(expected.kind, expected.number),
            session_title(actual.kind, actual.number),
        )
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
            yield from _compare(f"{name} has the role", expected.role, actual.role)
            steps = (", ".join(clip.steps) or "nothing more" for clip in (expected, actual))
            yield from _compare(f"{name} is converted by", *steps)


def _cell_text(cell: PlannedCell | None) -> str:
    if cell is None:
        return "no cell"
    passing = f", passed by {trap.lowest:g} to {trap.highest:g}" if (trap := cell.trap) else ""
    return f"{cell.source} {' | '.join(cell.conditions)} ({cell.role}{passing})"
