"""How the state of a run changes. These rules need no database.

A run has a queue of cell numbers and at most one live presentation. The operator changes the state
and the queue, and the display's reports end presentations.
"""

from app.db.base import now
from app.db.enums import RunStatus
from app.db.models import Cell, Presentation, Run
from app.errors import StateError
from app.protocol.playback import PresentationStatus, Report

RESUMABLE = (RunStatus.PAUSING, RunStatus.PAUSED, RunStatus.WAITING)


def live_presentation(run: Run) -> Presentation | None:
    """Return the presentation that the display is playing, or has been told to play."""
    if run.presentations and run.presentations[-1].state.is_live:
        return run.presentations[-1]
    return None


def cell_numbered(run: Run, number: int) -> Cell:
    return run.session.cells[number - 1]


def start(run: Run) -> None:
    run.state, run.queue = RunStatus.PLAYING, [cell.number for cell in run.session.cells]
    _cue_next(run)


def pause(run: Run) -> None:
    """Pause the run. A cell that is playing is shown to its end first."""
    if run.state == RunStatus.PLAYING:
        run.state = RunStatus.PAUSING
    elif run.state == RunStatus.WAITING:
        run.state = RunStatus.PAUSED


def resume(run: Run) -> None:
    if run.state in RESUMABLE:
        run.state = RunStatus.PLAYING
        if live_presentation(run) is None:
            _cue_next(run)


def repeat(run: Run, number: int) -> None:
    """Show a cell again: after the one that is playing, or else now and followed by a pause."""
    if run.state == RunStatus.CLOSED:
        raise StateError("The run is closed.")
    if not any(
        earlier.cell.number == number and earlier.started_at for earlier in run.presentations
    ):
        raise StateError(f"Cell {number} has not been shown yet.")
    _queue_first(run, number)
    if live_presentation(run) is None:
        run.state = RunStatus.PAUSING
        _cue_next(run)


def interrupt(run: Run) -> None:
    """Cut the live cell short. When the operator resumes, it is shown from its start."""
    if run.state == RunStatus.WAITING:
        run.state = RunStatus.PAUSED
    if presentation := live_presentation(run):
        presentation.state, presentation.ended_at = PresentationStatus.INTERRUPTED, now()
        run.state = RunStatus.PAUSED
        _queue_first(run, presentation.cell.number)


def close(run: Run) -> None:
    """Stop the picture and end the voting."""
    if run.state != RunStatus.CLOSED:
        interrupt(run)
        run.state, run.closed_at = RunStatus.CLOSED, now()


def reopen(run: Run, *, last_cell_is_done: bool) -> None:
    """Open the voting of a closed run again. Nothing plays until the operator resumes.

    Closing queued the cell that it stopped. If that cell is done, it is not shown again.
    """
    if last_cell_is_done:
        run.queue = [number for number in run.queue if number != run.presentations[-1].cell.number]
    run.state, run.closed_at = RunStatus.PAUSED if run.queue else RunStatus.FINISHED, None


def apply_report(run: Run, presentation: Presentation, report: Report, *, self_paced: bool) -> None:
    """Follow a report from the display.

    Reports may come twice or late, so one on a presentation that is over adds only evidence.
    """
    if report.evidence and report.serial > presentation.evidence_serial:
        presentation.evidence = report.evidence.model_dump()
        presentation.evidence_serial = report.serial
        if presentation.state == report.state == PresentationStatus.ENDED:
            presentation.ended_at = now()
    if not presentation.state.is_live:
        return
    if report.state != PresentationStatus.INTERRUPTED or report.cues_passed:
        presentation.state = PresentationStatus.PLAYING
        presentation.started_at = presentation.started_at or now()
    if report.cues_passed and not presentation.cues_passed:
        presentation.opened_at = now()
    presentation.cues_passed = max(presentation.cues_passed, report.cues_passed)
    if report.state == PresentationStatus.ENDED:
        presentation.state, presentation.ended_at = PresentationStatus.ENDED, now()
        _move_on(run, self_paced=self_paced)
    elif report.state == PresentationStatus.INTERRUPTED:
        interrupt(run)


def _move_on(run: Run, *, self_paced: bool) -> None:
    if not run.queue:
        run.state = RunStatus.FINISHED
    elif run.state != RunStatus.PLAYING:
        run.state = RunStatus.PAUSED
    elif self_paced:
        run.state = RunStatus.WAITING
    else:
        _cue_next(run)


def _queue_first(run: Run, number: int) -> None:
    run.queue = [number, *(queued for queued in run.queue if queued != number)]


def _cue_next(run: Run) -> None:
    number, *run.queue = run.queue
    cell = cell_numbered(run, number)
    run.presentations.append(
        Presentation(cell=cell, state=PresentationStatus.CUED, cues_passed=0, evidence_serial=0)
    )
