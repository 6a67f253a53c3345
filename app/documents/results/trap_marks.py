"""What a vote on a trap carries beside its score."""

from typing import NamedTuple

from app.protocol.methods import Method
from app.protocol.scales import Score
from app.protocol.trap_settings import TrapKind
from app.protocol.traps import Answer, Trap, answer_form


class TrapMark(NamedTuple):
    """A viewer's answer to one showing of a trap. Of a cell's two votes, only one has the mark."""

    kind: TrapKind | None
    """It is None if a file gave only the answers that pass."""
    form: Answer
    lowest: float
    highest: float
    answer: Score | None
    is_on_against: bool = False
    """In a comparison, whether the marked clip is the vote's `against`."""
    first_limits: tuple[float, float] | None = None
    """The answers that passed before the operator changed them."""

    @classmethod
    def of(cls, method: Method, trap: Trap, answer: Score | None) -> "TrapMark":
        form = answer_form(method, trap.kind)
        is_first = form == Answer.PREFERENCE and trap.position == 0
        return cls(trap.kind, form, trap.lowest, trap.highest, answer, is_first)

    @property
    def passed(self) -> bool | None:
        return None if self.answer is None else self.lowest <= self.answer <= self.highest
