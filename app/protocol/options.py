"""The choices that the operator makes for a plan.

Each option is declared once, as a field of `PlanOptions`. The commands' flags, the API's request
and the Plan page's form are all made from `PLAN_OPTIONS`.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

from app.errors import InputError
from app.protocol.methods import Method
from app.protocol.trap_settings import TrapSetting, check_counts


@dataclass(frozen=True)
class ListedPair:
    first: str
    second: str
    source: str | None = None
    """None stands for every source that has both conditions."""


class Bounds(NamedTuple):
    subject: str
    """What is limited, as the subject of a sentence."""
    lowest: float
    highest: float


@dataclass(frozen=True)
class Declaration:
    """What the front ends need to know about an option, besides its name, type and default."""

    help: str
    bounds: Bounds | None = None
    label: str = ""
    """The label of its number field or checkbox. Other options are laid out by hand."""
    metavar: str | None = None
    envvar: str | None = None
    has_flag: bool = True
    """Whether `evp plan` and `evp render` take it."""

    @property
    def description(self) -> str:
        """The help text, with the option's range."""
        if self.bounds is None:
            return self.help
        subject, lowest, highest = self.bounds
        return f"{subject}, from {lowest} to {highest}. {self.help}"


def _seconds(bounds: Bounds, label: str = "") -> Declaration:
    """Declare a length for which None stands for the method's attribute of the same name."""
    return Declaration("By default the method's.", bounds, label, metavar="S")


@dataclass(frozen=True, kw_only=True)
class PlanOptions:
    seed: Annotated[
        int,
        Declaration(
            "The same seed gives the same plan.",
            Bounds("The seed", 0, 2**31 - 1),
            "Seed",
            envvar="EVP_SEED",
        ),
    ] = 1
    pairs: Annotated[
        tuple[ListedPair, ...], Declaration("Pairs to show in place of the method's own.")
    ] = ()
    check_cells: Annotated[
        int,
        Declaration(
            "How many reference-against-reference cells to add.",
            Bounds("The number of check cells", 0, 100),
            "Check cells",
        ),
    ] = 0
    accept_nearest_order: Annotated[
        bool, Declaration("If a source must follow itself, record that and go on.")
    ] = False
    against: Annotated[
        str | None,
        Declaration(
            "For comparisons: a condition or system, in place of all pairs.", metavar="NAME"
        ),
    ] = None
    clip_s: Annotated[
        float | None, _seconds(Bounds("The clip length in seconds", 0.1, 60), "Clip length, s")
    ] = None
    gap_s: Annotated[
        float | None,
        _seconds(Bounds("The grey between clips in seconds", 0.1, 30), "Between clips, s"),
    ] = None
    vote_s: Annotated[
        float | None, _seconds(Bounds("The time to vote in seconds", 0.1, 30), "Time to vote, s")
    ] = None
    session_limit_s: Annotated[
        int | None, _seconds(Bounds("A session's limit in seconds", 10, 7200))
    ] = None
    showings: Annotated[
        int,
        Declaration(
            "How often a cell shows its clips before the vote.",
            Bounds("The number of showings", 1, 3),
            "Showings per vote",
        ),
    ] = 1
    repetitions: Annotated[
        int,
        Declaration(
            "How often each cell comes in the test.",
            Bounds("The number of repetitions", 1, 10),
            "Repetitions",
        ),
    ] = 1
    self_paced: Annotated[
        bool,
        Declaration(
            "After each cell, wait until everyone has voted.",
            label="Self-paced: after each cell, wait until everyone has voted",
            has_flag=False,
        ),
    ] = False
    traps: Annotated[
        tuple[TrapSetting, ...],
        Declaration(
            "Unscored cells whose answers are known, for each test session. A kind that is not "
            "listed is as the method has it, or else comes once if a clip has that role."
        ),
    ] = ()

    def __post_init__(self) -> None:
        check_counts(self.traps)
        for option in PLAN_OPTIONS.values():
            option.check(getattr(self, option.name))

    def clip_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.clip_s or method.clip_s))

    def vote_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.vote_s or method.vote_s))

    def gap_seconds(self, method: Method) -> Fraction:
        return Fraction(str(self.gap_s or method.gap_s))

    def session_seconds(self, method: Method) -> int:
        return self.session_limit_s or method.session_limit_s


@dataclass(frozen=True)
class PlanOption:
    """One field of `PlanOptions`."""

    name: str
    default: Any
    type: Any
    declaration: Declaration

    def takes(self, kind: object) -> bool:
        """Return whether the option's values, None apart, are of this type."""
        return kind in (self.type, *get_args(self.type))

    @property
    def is_whole_number(self) -> bool:
        return self.takes(int)

    def check(self, value: float | None) -> None:
        if self.declaration.bounds and value is not None:
            subject, lowest, highest = self.declaration.bounds
            if not lowest <= value <= highest:
                raise InputError(f"{subject} must be from {lowest} to {highest}, not {value}.")


PLAN_OPTIONS = {
    name: PlanOption(name, getattr(PlanOptions, name), *get_args(annotation))
    for name, annotation in get_type_hints(PlanOptions, include_extras=True).items()
}
