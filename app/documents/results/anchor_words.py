"""Which system is the anchor, and why."""

from app.stats.base import BaseAnalysis
from app.stats.paired import PairedAnalysis
from app.stats.systems import systems_of


def why_anchor(analysis: BaseAnalysis) -> str:
    """Say why the first of the systems is the anchor. There must be one."""
    table = analysis.compared if isinstance(analysis, PairedAnalysis) else analysis.table
    anchor = analysis.system_names[0]
    if anchor != systems_of(table, None)[0]:
        return "It was chosen."
    own_names = {stimulus.system: stimulus.own.system for stimulus in table.stimuli}
    if any(shown != own for shown, own in own_names.items()):
        if own_names[anchor].lower() == "anchor":
            return "That is the default for a system whose own name is “anchor”."
        return "It is the first by the systems' own names, which is the default."
    if anchor.lower() == "anchor":
        return "That is the default for a system of this name."
    return "It is the first by name, which is the default."


def anchor_note(analysis: BaseAnalysis, *, anonymised: bool) -> str:
    """Name the anchor. Under codes the reason is withheld, as it would tell how the names sort."""
    if anonymised:
        return f"{analysis.system_names[0]} is the anchor."
    return f"{analysis.system_names[0]} is the anchor. {why_anchor(analysis)}"
