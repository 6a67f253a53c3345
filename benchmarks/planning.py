"""Planning 2,000 scored cells, and as its own baseline ten times as many."""

import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from statistics import median

from app.protocol.built_in import EVP, method_named
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.protocol.planner import Plan, make_plan
from app.protocol.sources import Source, Stimulus
from benchmarks.figures import Figure, Lines

CELLS, ROUNDS = 2000, 5
CONDITIONS = 20
Frames = Callable[[int], int]
"""A source's length, by its number."""
SHAPES: dict[str, tuple[Method, Frames]] = {
    "EVP": (EVP, lambda _: 250),
    "ACR": (method_named("acr"), lambda _: 250),
    # The hard case: the number of sessions has to be searched for.
    "EVP, sources of 4 to 10 s": (EVP, lambda number: 100 + 7 * number % 151),
}


def _planner(method: Method, frames: Frames, cells: int) -> Callable[[], Plan]:
    """Of sources that two systems have each coded at ten rate points."""

    def source(number: int) -> Source:
        stimuli = tuple(
            Stimulus(f"c{at}", f"s{at % 2}", f"r{at // 2}", expected=(37 * at + 11 * number) % 101)
            for at in range(CONDITIONS)
        )
        return Source(f"Scene{number}", stimuli, Fraction(25), frames(number))

    sources = [source(number) for number in range(cells * method.stimuli_a_cell // CONDITIONS)]
    planner = partial(make_plan, method, sources, PlanOptions())
    if sum(cell.role == "scored" for each in planner().sessions for cell in each.cells) != cells:
        raise RuntimeError(f"The plan does not have {cells} scored cells")
    return planner


def _seconds(planner: Callable[[], Plan], plans: int) -> float:
    """Of the processor, a plan: planning has one thread, and waits for nothing."""
    start = time.process_time()
    for _ in range(plans):
        planner()
    return (time.process_time() - start) / plans


def measure() -> Lines:
    for name, (method, frames) in SHAPES.items():
        few, many = (_planner(method, frames, cells) for cells in (CELLS, 10 * CELLS))
        rounds = [(_seconds(few, 10), _seconds(many, 1)) for _ in range(ROUNDS)]
        few_s, many_s = map(median, zip(*rounds, strict=True))
        yield Figure(f"{name}: {CELLS:,} cells", few_s, "s", "under", 1)
        longer = many_s / few_s
        yield Figure(f"{name}: {10 * CELLS:,}", longer, "times", "at most", 15, f"{many_s:.2f} s")
