"""The notes and warnings on viewers by link. They count viewers, as there may be thousands."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median_low

from app.documents.results.link_summary import UNFAITHFUL_MEANS, LinkSummary
from app.documents.results.results import Note
from app.lab.results.dataset import Dataset
from app.lab.results.link_deliveries import clip_rows
from app.lab.votes.counting import LeftOut
from app.lab.votes.link_record import LinkRecord
from app.protocol.links.messages import Stage
from app.protocol.links.sent_clips import DeliveryFacts
from app.protocol.links.settings import Sizing
from app.protocol.playback import CUT_SHORT
from app.text import counted, listed, plural

_SIZINGS = {Sizing.PIXEL_FOR_PIXEL: "pixel for pixel", Sizing.FITTED: "fitted to the screen"}


def summary_of(dataset: Dataset, deliveries: Sequence[DeliveryFacts]) -> LinkSummary | None:
    if not (record := dataset.by_link):
        return None
    return LinkSummary(
        [*_notes(record, deliveries)],
        record.unfaithful_votes.total(),
        [warning for facts in deliveries for warning in facts.warnings],
        [row for facts in deliveries for row in clip_rows(facts)],
    )


def _notes(record: LinkRecord, deliveries: Sequence[DeliveryFacts]) -> Iterator[Note]:
    yield "Viewers by link", _who_counts(record)
    yield "Delivery", _deliveries(record)
    for facts in deliveries:
        yield f"Delivery as “{facts.delivery}”", " ".join(facts.statements)
    yield (
        "Conditions by link",
        "Each viewer used a screen of their own. What is known of it is self-reported, by "
        f"the viewer or their browser, and nothing was measured. {_screens(record)}".strip(),
    )
    yield "Showings by link", " ".join(_showings(record))


def _who_counts(record: LinkRecord) -> str:
    voters, everyone = record.voters, record.viewers.values()
    finished = sum(viewer.stage == Stage.FINISHED for viewer in voters)
    failed = sum(viewer.stage == Stage.FAILED_CHECK for viewer in everyone)
    failed -= sum(viewer.stage == Stage.FAILED_CHECK for viewer in voters)
    unfinished, others = len(voters) - finished, len(everyone) - len(voters) - failed
    sentences = [
        f"{counted(len(voters), 'viewer')} voted on scored cells, and {finished} finished."
    ]
    if unfinished:
        sentences.append(f"The votes of the {unfinished} who did not finish count too.")
    if failed:
        sentences.append(f"{failed} more failed a check, and gave no such vote.")
    if others:
        sentences.append(f"{others} more consented, and gave no such vote.")
    return " ".join(sentences)


def _deliveries(record: LinkRecord) -> str:
    on_page = record.voters_on_page
    ways = Counter((viewer.settings.delivery, viewer.settings.sizing) for viewer in on_page)
    sentences = [
        f"For {counted(count, 'viewer')}: sent as “{delivery}”, and shown {_SIZINGS[sizing]}."
        for (delivery, sizing), count in ways.most_common()
    ]
    if with_kits := len(record.voters) - len(on_page):
        sentences.append(
            f"For {counted(with_kits, 'viewer')}: sent as a kit of lossless files, and played in "
            "their own player, with no evidence of playback. The votes came back by number."
        )
    return " ".join(sentences)


def _screens(record: LinkRecord) -> str:
    evidence = [*filter(None, map(record.evidence_of, record.scored_votes))]
    sizes = sorted(
        (screen.width * screen.height, f"{screen.width}×{screen.height}")
        for screen in (one.screen for one in evidence)
        if screen
    )
    scales = sorted(round(one.scale, 2) for one in evidence if one.scale)
    sentences = []
    if sizes:
        spread = _spread(sizes[0][1], median_low(sizes)[1], sizes[-1][1])
        sentences.append(f"The window, in pixels, was {spread}.")
    if scales:
        spread = _spread(*(f"{one:g}" for one in (scales[0], median_low(scales), scales[-1])))
        sentences.append(f"The picture's scale was {spread}.")
    return " ".join(sentences)


def _spread(lowest: str, middle: str, highest: str) -> str:
    if lowest == highest:
        return lowest
    return f"from {lowest} to {highest}, with a median over the votes of {middle}"


def _showings(record: LinkRecord) -> Iterator[str]:
    votes, unfaithful = record.scored_votes, record.unfaithful_votes.total()
    unknown = sum(record.evidence_of(vote) is None for vote in votes)
    yield (
        f"Of {counted(len(votes), 'vote')} on scored cells, {len(votes) - unfaithful - unknown} "
        "rested on a showing without a fault."
    )
    if unfaithful:
        treatment = "left out, as the operator chose" if record.faithful_only else "counted"
        yield (
            f"{unfaithful} {plural(unfaithful, 'was', 'were')} not shown faithfully, and "
            f"{plural(unfaithful, 'is', 'are')} {treatment}: {UNFAITHFUL_MEANS}."
        )
    if unknown:
        yield (
            f"{unknown} {plural(unknown, 'has', 'have')} no playback evidence, and "
            f"{plural(unknown, 'is', 'are')} counted."
        )
    shown = (one for run in record.runs for one in run.presentations)
    if interrupted := sum(CUT_SHORT in one.faults for one in shown):
        yield (
            f"{counted(interrupted, 'showing')} {plural(interrupted, 'was', 'were')} interrupted, "
            "and no vote rests on such a one."
        )


def link_warnings(dataset: Dataset) -> Iterator[str]:
    if not (record := dataset.by_link):
        return
    if unfinished := sum(viewer.stage == Stage.WATCHING for viewer in record.voters):
        yield (
            f"{counted(unfinished, 'viewer')} by link {plural(unfinished, 'has', 'have')} not "
            "finished, so these figures may change. Their votes so far count."
        )
    if with_kits := len(record.voters) - len(record.voters_on_page):
        yield (
            f"{counted(with_kits, 'viewer')} by link played a kit in their own player, with no "
            "evidence of playback. Their votes count."
        )
    if any(not vote.left_out for room in dataset.rooms.values() for vote in room.votes):
        yield (
            "Votes from a room are pooled with votes by link, whose viewing conditions differ and "
            "are self-reported."
        )
    for what, ways in (
        ("delivery", {viewer.delivery for viewer in record.voters_on_page}),
        ("sizing", {viewer.sizing for viewer in record.voters_on_page}),
    ):
        if len(ways) > 1:
            names = listed(sorted(ways))
            yield f"The links differ in {what} ({names}), and their votes are pooled."
    if count := record.unfaithful_votes.total():
        yield (
            f"{counted(count, 'vote')} of {counted(len(record.unfaithful_votes), 'viewer')} by "
            f"link {plural(count, 'was', 'were')} not shown faithfully, and "
            f"{plural(count, 'is', 'are')} {'left out' if record.faithful_only else 'counted'}."
        )
    if late := sum(vote.left_out == LeftOut.LATE for vote in record.votes):
        yield (
            f"{counted(late, 'vote')} by link arrived after the viewer's session was over, and "
            f"{plural(late, 'is', 'are')} not counted."
        )
