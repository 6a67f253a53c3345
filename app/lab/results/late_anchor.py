"""The warning that an extension has changed which system is the anchor."""

from collections.abc import Iterator, Sequence

from app.db.models import Experiment, Session
from app.lab.results.dataset import Dataset
from app.stats.base import BaseAnalysis
from app.stats.ratings import tabulate
from app.stats.systems import systems_of


def late_anchor_warnings(
    experiment: Experiment, dataset: Dataset, analysis: BaseAnalysis
) -> Iterator[str]:
    """Warn if a late system is the anchor by its name alone, as that turns comparisons round."""
    is_extended = any(session.block > 1 for session in dataset.sessions)
    if not is_extended or experiment.analysis_choices.get("anchor") or not analysis.system_names:
        return
    own_names = {stimulus.system: stimulus.own.system for stimulus in dataset.stimuli}
    blocks = _first_blocks(dataset.sessions)
    anchor, *others = analysis.system_names
    block = blocks.get(own_names[anchor], 1)
    earlier = [name for name in others if blocks.get(own_names[name], block) < block]
    is_default = anchor == systems_of(tabulate((), stimuli=dataset.stimuli), None)[0]
    if earlier and is_default and own_names[anchor].lower() != "anchor":
        yield (
            f"“{anchor}” came with extension {block - 1}, and is the anchor only because of how "
            f"the names sort. Among the earlier systems it would be “{earlier[0]}”. "
            "Either can be kept on the Results page."
        )


def _first_blocks(sessions: Sequence[Session]) -> dict[str, int]:
    """Return the block of the plan that first shows each system."""
    return {
        clip.system: session.block
        for session in sorted(sessions, key=lambda session: -session.block)
        for cell in session.cells
        for slot in cell.slots
        for clip in slot.clips
    }
