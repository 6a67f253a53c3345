"""The form in which a submission stores a sheet of votes."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

from app.db.base import Document
from app.db.result_models import Submission
from app.documents.results.results import RawVote
from app.documents.results.trap_marks import TrapMark
from app.documents.rungs import first_classes, harmonised
from app.documents.sheets import Row
from app.lab.planning.stimulus_matching import KnownStimuli
from app.lab.votes.counting import LeftOut
from app.protocol.planner import CellRole
from app.protocol.trap_settings import TrapKind
from app.protocol.traps import Answer
from app.stats.labels import StimulusLabels
from app.stats.ratings import Judgement, ViewerName, stimuli_in


def _trap_details() -> Row:
    return {"role": CellRole.TRAP}


def vote_on_trap(
    stimulus: StimulusLabels,
    viewer: ViewerName,
    score: float | None,
    against: StimulusLabels | None,
    mark: TrapMark,
) -> RawVote:
    return RawVote(stimulus, viewer, score, against, LeftOut.TRAP, _trap_details, trap=mark)


def _packed_traps(traps: Sequence[RawVote]) -> list[Document]:
    packed = (
        {
            "stimulus": vote.stimulus[:3],
            "against": vote.against and vote.against[:3],
            "viewer": vote.viewer.name,
            "score": vote.score,
            **vote.trap._asdict(),
        }
        for vote in traps
        if vote.trap
    )
    return sorted(packed, key=json.dumps)


def _unpacked_traps(submission: Submission, stimuli: Iterable[StimulusLabels]) -> Iterator[RawVote]:
    """Yield a sheet's votes on traps. A clip that is also a stimulus gets that one's labels."""
    packed = submission.votes.get("traps", ())
    known = KnownStimuli(stimuli if packed else ())

    def clip(labels: Sequence[str]) -> StimulusLabels:
        written = StimulusLabels(labels[0], labels[1], labels[2])
        return known.find(written) or written

    for vote in packed:
        yield vote_on_trap(
            clip(vote["stimulus"]),
            ViewerName(vote["viewer"], submission.site),
            vote["score"],
            vote["against"] and clip(vote["against"]),
            TrapMark(
                vote["kind"] and TrapKind(vote["kind"]),
                Answer(vote["form"]),
                *(vote[field] for field in ("lowest", "highest", "answer", "is_on_against")),
            ),
        )


def pack_sheet(
    stimuli: Sequence[StimulusLabels], ratings: Sequence[Judgement], traps: Sequence[RawVote] = ()
) -> Document:
    """Return the stored format. It is sorted, so that the order of the votes does not matter."""
    rows = {stimulus: row for row, stimulus in enumerate(stimuli)}
    return {
        "stimuli": [stimulus._asdict() | stimulus.factors for stimulus in stimuli],
        "votes": sorted(
            [
                rows[vote.stimulus],
                vote.viewer.name,
                float(vote.score),
                *map(rows.get, stimuli_in(vote)[1:]),
            ]
            for vote in ratings
        ),
        **({"traps": _packed_traps(traps)} if traps else {}),
    }


def sheet_digest(ratings: Sequence[Judgement], traps: Sequence[RawVote] = ()) -> str:
    """Return a digest that is the same for the same votes in any order."""
    lines = sorted(
        json.dumps([vote.stimulus, vote.viewer.name, float(vote.score), *stimuli_in(vote)[1:]])
        for vote in ratings
    )
    stimuli = {stimulus for vote in ratings for stimulus in stimuli_in(vote)}
    lines += sorted(
        json.dumps([stimulus, stimulus.factors]) for stimulus in stimuli if stimulus.factors
    )
    lines += map(json.dumps, _packed_traps(traps))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def unpack_sheets(
    submissions: Sequence[Submission],
    planned: Sequence[StimulusLabels],
    classes: Mapping[str, str] | None = None,
) -> tuple[list[StimulusLabels], list[RawVote]]:
    """Return all stimuli, the planned ones first, and the submissions' votes on them.

    `classes` has the sources whose class the operator has set, whatever the sheets say.
    """
    stimuli, votes = dict.fromkeys(planned), list[RawVote]()
    sheets = [stimuli_of(submission) for submission in submissions]
    listed = [*chain.from_iterable(sheets)]
    agreed = harmonised(listed, {**stated_classes(listed), **(classes or {})})
    # Most sites list the same stimuli, whose matches hold until a new stimulus becomes known.
    matched: dict[tuple[int, tuple[StimulusLabels, ...]], list[StimulusLabels]] = {}
    for submission, sheet in zip(submissions, sheets, strict=True):
        if (by_row := matched.get(key := (len(stimuli), (*sheet,)))) is None:
            sent = [agreed[stimulus] for stimulus in sheet]
            by_row = matched[key] = _matched(sent, KnownStimuli(stimuli))
            stimuli |= dict.fromkeys(by_row)
        votes += _unpack_votes(submission.votes["votes"], by_row, submission.site)
        votes += _unpacked_traps(submission, stimuli)
    return [*stimuli], votes


def _matched(sent: Sequence[StimulusLabels], known: KnownStimuli) -> list[StimulusLabels]:
    matches = [known.find(stimulus) for stimulus in sent]
    claims = Counter(matches)
    # Two stimuli that one site tells apart are never merged.
    return [
        match if match and claims[match] == 1 else stimulus
        for stimulus, match in zip(sent, matches, strict=True)
    ]


def stimuli_of(submission: Submission) -> list[StimulusLabels]:
    """Return the stimuli that a sheet lists. A site's package lists none."""
    return [StimulusLabels(**labels) for labels in submission.votes.get("stimuli", ())]


def stated_classes(stimuli: Iterable[StimulusLabels]) -> dict[str, str]:
    """Return each source's class as the first sheet to give one has it, or else an empty one."""
    return first_classes(
        (labels.source, labels.source_class) for labels in stimuli if labels.source
    )


def _unpack_votes(
    packed: Sequence[list[Any]], stimuli: Sequence[StimulusLabels], site: str
) -> list[RawVote]:
    """Unpack votes of one kind. Going by columns, and past the constructor, halves the time."""
    viewers = {name: ViewerName(name, site) for name in {*map(itemgetter(1), packed)}}
    rows, names, scores, against = (map(itemgetter(column), packed) for column in range(4))
    columns = [map(stimuli.__getitem__, rows), map(viewers.__getitem__, names), scores]
    if packed and packed[0][3:]:
        columns.append(map(stimuli.__getitem__, against))
    defaults = (repeat(RawVote._field_defaults[name]) for name in RawVote._fields[len(columns) :])
    return [*map(tuple.__new__, repeat(RawVote), zip(*columns, *defaults, strict=False))]
