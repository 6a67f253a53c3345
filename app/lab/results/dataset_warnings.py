"""What a reader of the results must know about the votes behind them."""

from collections import defaultdict
from collections.abc import Iterator

from app.lab.results.dataset import Dataset
from app.protocol.planner import cells_named
from app.text import counted, listed


def dataset_warnings(dataset: Dataset) -> list[str]:
    return [*_unsettled_votes(dataset), *_faulty_presentations(dataset), *_duplicates(dataset)]


def _unsettled_votes(dataset: Dataset) -> Iterator[str]:
    if any(not run.closed for _, run in dataset.runs()):
        yield "A run is still open, so these figures may change."
    for site, record in dataset.records.items():
        if late := record.undecided_late_votes:
            page = f"Run page of {site}" if site else "Run page"
            yield f"Not counted until accepted on the {page}: {counted(late, 'late vote')}."


def _faulty_presentations(dataset: Dataset) -> Iterator[str]:
    for left_out, treatment in ((True, "left out"), (False, "counted")):
        cells_by_run = defaultdict(list)
        for site, run in dataset.runs():
            for presentation in run.presentations:
                if presentation.spoils_scores and presentation.votes_left_out == left_out:
                    cells_by_run[run.title(site)].append(presentation.cell)
        if cells_by_run:
            presentations = counted(sum(map(len, cells_by_run.values())), "faulty presentation")
            places = "; ".join(f"{run} {cells_named(cells)}" for run, cells in cells_by_run.items())
            yield f"Votes on {presentations} are {treatment}: {places}."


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
