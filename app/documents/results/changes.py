"""What another screening rule, anchor or way of pooling does to the results."""

from collections.abc import Iterator

from app.documents.results.summary import summarise
from app.documents.templating import figure
from app.stats.analysis import Analysis
from app.stats.paired import PairedAnalysis
from app.stats.ratings import ROUNDING
from app.stats.t_tests import Comparison
from app.text import counted, listed


def _verdicts(analysis: Analysis) -> dict[object, str]:
    if isinstance(analysis, PairedAnalysis):
        return {pair: test.verdict * test.significant for pair, test in analysis.pairs.items()}
    winners: dict[object, str] = {
        frozenset((each.first, each.second)): _winner(each) for each in analysis.comparisons
    }
    for pair in analysis.systems:
        for point, each in pair.points.items():
            winners[frozenset((each.first, each.second)), point] = _winner(each)
    return winners


def _winner(test: Comparison) -> str:
    """Not always the first, which is first by a ranking over other sources and viewers."""
    return {"better": test.first, "worse": test.second}.get(test.verdict, "")


def what_changed(before: Analysis, after: Analysis) -> list[str]:
    """Nothing, where the choices are the same."""
    changes = []
    if before.options.remove_site_offsets != after.options.remove_site_offsets:
        fate = "removed" if after.options.remove_site_offsets else "kept"
        changes += [f"Site offsets are {fate}.", *_in_the_figures(before, after)]
    elif before.options.screening != after.options.screening:
        changes += _in_the_figures(before, after)
    if before.system_names[:1] != after.system_names[:1]:
        changes.append(
            f"Systems are held against {after.system_names[0]}, not {before.system_names[0]}."
        )
    return changes


def _in_the_figures(before: Analysis, after: Analysis) -> list[str]:
    was, now = set(before.rejected), set(after.rejected)
    if was == now and before.offsets_removed == after.offsets_removed:
        return ["The same viewers are accepted, so no score changes."]
    changes = []
    for fate, viewers in (("Now rejected", now - was), ("Now accepted", was - now)):
        if viewers:
            changes.append(
                f"{fate}: {listed(each for each in after.table.viewers if each in viewers)}."
            )
    if not isinstance(after, PairedAnalysis):
        changes += _in_the_scores(before, after)
    old_verdicts = _verdicts(before)
    turned = sum(
        verdict != old_verdicts.get(pair, verdict) for pair, verdict in _verdicts(after).items()
    )
    changes.append(
        f"The verdict changes in {counted(turned, 'test')}."
        if turned
        else "No test changes its verdict."
    )
    headlines = {each.headline for each in summarise(after)}
    lost = [each.headline for each in summarise(before)[:-1] if each.headline not in headlines]
    return [*changes, *(f"It no longer says: “{each}”" for each in lost)]


def _in_the_scores(before: Analysis, after: Analysis) -> Iterator[str]:
    shifts = [
        (abs(new.mos - old.mos), stimulus.name, old.mos, new.mos)
        for stimulus, new in after.stimuli.items()
        if new.mos is not None and (old := before.stimuli[stimulus]).mos is not None
    ]
    if shifts and max(shifts)[0] > ROUNDING:
        _, name, old_mos, new_mos = max(shifts)
        yield f"The MOS moves most for {name}, from {figure(old_mos)} to {figure(new_mos)}."
    places = zip(after.conditions, before.conditions, strict=True)
    moved = [name for name, other in places if name != other]
    yield f"In the ranking, {listed(moved)} change places." if moved else "The ranking stays."
