"""What a reader of the results must know about the votes behind them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from app.db.enums import RepeatChoice
from app.lab.results.dataset import Dataset
from app.lab.results.link_notes import link_warnings
from app.lab.runs.decisions import REPEAT_WORDS
from app.lab.votes import recounting
from app.lab.votes.counting import LeftOut
from app.protocol.planner import cells_named
from app.text import counted, listed, plural


def dataset_warnings(dataset: Dataset) -> list[str]:
    return [
        *_unsettled_votes(dataset),
        *_runs_left_out(dataset),
        *_repeated_sessions(dataset),
        *_faulty_presentations(dataset),
        *_votes_before_repeats(dataset),
        *_runs_shown_elsewhere(dataset),
        *link_warnings(dataset),
        *_duplicates(dataset),
        *_half_cells(dataset),
    ]


def _unsettled_votes(dataset: Dataset) -> Iterator[str]:
    if any(not run.closed for _, run in dataset.runs()):
        yield "A run is still open, so these figures may change."
    for site, record in dataset.rooms.items():
        if late := record.undecided_late_votes + record.undecided_unfiled_votes:
            page = f"Run page of {site}" if site else "Run page"
            yield f"Not counted until accepted on the {page}: {counted(late, 'late vote')}."


def _half_cells(dataset: Dataset) -> Iterator[str]:
    if count := sum(vote.left_out == LeftOut.HALF_A_CELL for vote in dataset.votes):
        yield (
            f"{counted(count, 'vote')} {plural(count, 'gives', 'give')} no difference, because the "
            "viewer's other vote in that cell is missing or left out. The raw votes say which."
        )


def _runs_left_out(dataset: Dataset) -> Iterator[str]:
    for site, run in dataset.runs():
        if run.left_out_because:
            yield f"{run.title(site)} is left out: {run.left_out_because.rstrip('.')}."


def _repeated_sessions(dataset: Dataset) -> Iterator[str]:
    for site, record in dataset.rooms.items():
        runs = {run.number: run for run in record.runs}
        for number, repetition in recounting.repetitions(record).items():
            choice, earlier = runs[number].repeat_choice, sorted(repetition.earlier_runs)
            facts = (
                f"{runs[number].title(site)} repeats {plural(len(earlier), 'run')} "
                f"{listed(earlier, most=len(earlier))} for "
                f"{counted(len(repetition.viewers), 'viewer')}. Where a viewer voted on the same "
                f"clip again ({counted(repetition.votes, 'vote')} in all), "
                f"{REPEAT_WORDS[choice or RepeatChoice.BOTH]}"
            )
            if choice:
                yield f"{facts}, as the operator chose."
            else:
                yield f"{facts}, as nobody has chosen what counts. Choose on the Playback page."


def _votes_before_repeats(dataset: Dataset) -> Iterator[str]:
    cells: dict[bool, dict[str, set[int]]] = {True: defaultdict(set), False: defaultdict(set)}
    totals = Counter[bool]()
    for site, record in dataset.rooms.items():
        runs = {run.number: run for run in record.runs}
        for (number, position), votes in sorted(recounting.votes_before_repeats(record).items()):
            presentation = runs[number].presentations[position - 1]
            cells[presentation.votes_left_out][runs[number].title(site)].add(presentation.cell)
            totals[presentation.votes_left_out] += votes
    for left_out, treatment, remedy in (
        (True, "left out", ""),
        (False, "counted", " The Playback page can leave such votes out."),
    ):
        if total := totals[left_out]:
            yield (
                f"{counted(total, 'vote')} cast on a faulty presentation, and not cast again "
                f"after its repeat, {plural(total, 'is', 'are')} {treatment}: "
                f"{_places(cells[left_out])}.{remedy}"
            )


def _runs_shown_elsewhere(dataset: Dataset) -> Iterator[str]:
    titles = [
        run.title(site)
        for site, run in dataset.runs()
        if run.shown_elsewhere and not run.left_out_because
    ]
    if titles:
        yield (
            f"There is no playback evidence for {'; '.join(titles)}, which "
            f"{plural(len(titles), 'was', 'were')} shown without a paired display."
        )


def _places(cells_by_run: Mapping[str, Iterable[int]]) -> str:
    return "; ".join(f"{run} {cells_named({*cells})}" for run, cells in cells_by_run.items())


def _faulty_presentations(dataset: Dataset) -> Iterator[str]:
    for left_out, treatment in ((True, "left out"), (False, "counted")):
        cells_by_run = defaultdict(list)
        for site, run in dataset.runs():
            for presentation in () if run.left_out_because else run.presentations:
                if presentation.spoils_scores and presentation.votes_left_out == left_out:
                    cells_by_run[run.title(site)].append(presentation.cell)
        if cells_by_run:
            presentations = counted(sum(map(len, cells_by_run.values())), "faulty presentation")
            yield f"Votes on {presentations} are {treatment}: {_places(cells_by_run)}."


def _duplicates(dataset: Dataset) -> Iterator[str]:
    sites_by_digest, submissions_by_run = defaultdict(list), defaultdict(list)
    for submission in dataset.submissions:
        sites_by_digest[submission.digest].append(submission.site)
        if record := dataset.records.get(submission.site):
            for run in record.runs:
                submissions_by_run[run.number, run.started_utc].append(submission)
    for sites in sites_by_digest.values():
        if len(sites) > 1:
            yield f"{listed(sites)} sent exactly the same votes, which may be counted twice."
    for submissions in dict.fromkeys(map(tuple, submissions_by_run.values())):
        if len({submission.digest for submission in submissions}) > 1:
            senders = listed([submission.site for submission in submissions])
            yield f"{senders} sent the same run, whose votes may be counted twice."
