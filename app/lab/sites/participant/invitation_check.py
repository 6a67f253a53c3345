"""Check that the blocks of an invitation hold together, before anything is stored."""

from dataclasses import replace

from app.errors import InputError, LimitError
from app.lab.sites.formats.fingerprint import Essentials, block_name
from app.lab.sites.formats.packages import Invitation, InvitedBlock
from app.lab.sites.participant.role_check import roles_fault
from app.protocol.method_files import DefinitionError, method_from_fields
from app.protocol.method_forms import as_document
from app.protocol.methods import REFERENCE, Method
from app.protocol.planner import SessionKind

MOST_CLIPS = 100_000


def check_invitation(invitation: Invitation) -> None:
    if sum(len(block.files) for block in invitation.blocks) > MOST_CLIPS:
        raise LimitError(f"This invitation has more than the limit of {MOST_CLIPS:,} clips.")
    _check_definition(invitation.test)
    session_count, hashes = 0, dict[tuple[str, str], str]()
    for number, block in enumerate(invitation.blocks, 1):
        fault = _cells_fault(block.test, session_count) or _files_fault(block, hashes)
        fault = fault or roles_fault(block)
        if number > 1:
            fault = fault or _extension_fault(block.test, invitation.test)
        if fault:
            subject = block_name(number) if number > 1 else "plan"
            raise InputError(f"The invitation's {subject} is damaged: {fault}.")
        session_count += len(block.test.sessions)
        hashes |= {(clip.source, clip.condition): clip.sha256 for clip in block.test.clips}


def _check_definition(test: Essentials) -> None:
    """Check the method as if it came from a file. A later release's may have further keys."""
    if test.definition is None:
        return
    # A definition is sent without its defaults, where a file's missing keys are filled in.
    defaults = {"based_on": Method.based_on, "standard": str(Method.standard)}
    try:
        method = method_from_fields(defaults | test.definition)
    except DefinitionError as error:
        raise InputError(
            f"The invitation's method cannot be used. {error} If the coordinator has a newer "
            "EVP Lab, upgrade this one."
        ) from None
    if method.name != test.method or as_document(method) != test.definition:
        raise InputError("The invitation's plan is damaged: its method is not as it was defined.")


def _cells_fault(test: Essentials, first_number: int) -> str:
    """Require sessions and cells that are numbered in order, and that show only listed clips."""
    stimuli_per_cell = test.whole_method.stimuli_a_cell
    stimuli = {(clip.source, clip.condition) for clip in test.clips}
    if not (test.sessions and all(session.cells for session in test.sessions)):
        return "it has no session, or a session has no cell"
    if any(session.number != number for number, session in enumerate(test.sessions, first_number)):
        return "its sessions are not numbered in order"
    cells_fit = all(
        cell.number == number
        and len(cell.conditions) == stimuli_per_cell
        and all((cell.source, condition) in stimuli for condition in cell.conditions)
        for session in test.sessions
        for number, cell in enumerate(session.cells, 1)
    )
    return "" if cells_fit else "its cells do not fit its clips"


def _files_fault(block: InvitedBlock, earlier_hashes: dict[tuple[str, str], str]) -> str:
    """Require a file for each clip, and the same file that any earlier block has for it."""
    listed = {(file.stimulus, file.sha256) for file in block.files}
    for clip in block.test.clips:
        stimulus = clip.source, clip.condition
        if stimulus not in earlier_hashes and (stimulus, clip.sha256) not in listed:
            return f"it lists no file for the clip {' '.join(stimulus)}"
        if earlier_hashes.get(stimulus, clip.sha256) != clip.sha256:
            return f"its clip {' '.join(stimulus)} is not the file that was planned before"
    return ""


def _extension_fault(test: Essentials, first: Essentials) -> str:
    if replace(test, clips=first.clips, sessions=first.sessions) != first:
        return "its method or its timing is not that of the first sessions"
    if any(session.kind != SessionKind.TEST for session in test.sessions):
        return "it has a training session"
    shown = {
        (cell.source, condition)
        for session in test.sessions
        for cell in session.cells
        for condition in (*cell.conditions, REFERENCE)
    }
    clips = {(clip.source, clip.condition) for clip in test.clips}
    if not test.whole_method.needs_reference:
        shown = {labels for labels in shown if labels in clips or labels[1] != REFERENCE}
    if shown != clips:
        return "its clips are not those that its cells show, with their references"
    return ""
