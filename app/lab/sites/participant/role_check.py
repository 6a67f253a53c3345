"""Check that an invited block's cells, its traps and the roles of its clips agree."""

from collections.abc import Mapping

from app.errors import InputError
from app.lab.sites.formats.packages import InvitedBlock
from app.protocol.methods import REFERENCE, Method
from app.protocol.planner import CellRole, PlannedCell, SessionKind
from app.protocol.sources import ClipRole
from app.protocol.trap_settings import TrapKind
from app.protocol.traps import Trap, check_trap

_Roles = Mapping[tuple[str, str], ClipRole]


def roles_fault(block: InvitedBlock) -> str:
    """Return what is wrong with a block whose cells fit its clips, or an empty string."""
    method = block.test.whole_method
    roles = {(clip.source, clip.condition): clip.role for clip in block.test.clips}
    hashes = {(clip.source, clip.condition): clip.sha256 for clip in block.test.clips}
    for file in block.files:
        if hashes.get(file.stimulus) == file.sha256 and roles[file.stimulus] != file.labels.role:
            return f"its clip {' '.join(file.stimulus)} has two roles"
    for session in block.test.sessions:
        for cell in session.cells:
            if fault := _cell_fault(method, roles, session.kind, cell):
                return f"cell {cell.number} of session {session.number} {fault}"
    return ""


def _cell_fault(method: Method, roles: _Roles, kind: SessionKind, cell: PlannedCell) -> str:
    if (cell.role == CellRole.TRAP) != (cell.trap is not None):
        return "is a trap without answers, or has answers and is no trap"
    allowed = {ClipRole.TEST}
    if cell.trap:
        if kind != SessionKind.TEST or cell.number <= method.stabilisation_cells:
            return "is a trap, which cannot stand there"
        if fault := _trap_fault(method, roles, cell, cell.trap):
            return fault
        allowed |= {ClipRole.GOOD, ClipRole.BAD}
    elif cell.role == CellRole.TRAINING:
        allowed.add(ClipRole.TRAINING)
    for condition in cell.conditions:
        if condition != REFERENCE and (role := roles[cell.source, condition]) not in allowed:
            return f"shows a clip with the role “{role}”"
    return ""


def _trap_fault(method: Method, roles: _Roles, cell: PlannedCell, trap: Trap) -> str:
    try:
        check_trap(method, trap)
    except InputError as error:
        return f"is a trap that cannot work. {str(error).removesuffix('.')}"
    if not 0 <= trap.position < len(cell.conditions):
        fits = False
    elif trap.kind.is_marked:
        fits = roles[cell.source, cell.conditions[trap.position]] == ClipRole(trap.kind)
    elif trap.kind == TrapKind.REFERENCE:
        fits = {*cell.conditions} == {REFERENCE}
    else:
        fits = len({*cell.conditions}) == 1
    return "" if fits else f"does not show its {trap.kind.words}"
