"""The Results page's buttons that keep or forget a choice. Each acts on just what it names."""

from typing import NamedTuple
from urllib.parse import urlencode

from app.db.models import Experiment
from app.lab.results.analysis_options import NO_LIMIT, AnalysisChoices, Choice, TrapLimit
from app.lab.results.kept_choices import as_shown, choices_of, has_lost_reference
from app.stats.base import BaseAnalysis
from app.web.choices import query_of


class KeepButton(NamedTuple):
    choice: Choice
    query: str
    """It has the one choice to keep, and in `then` the others, which go on being tried."""


def keep_buttons(saved: BaseAnalysis, tried: BaseAnalysis) -> list[KeepButton]:
    """Return a button for each choice in which the analysis on the page differs from the saved."""
    options, differences = tried.options, {}
    if options.screening != saved.options.screening:
        threshold = options.threshold if options.uses_threshold else None
        limit: TrapLimit | None = options.most_failed_traps
        if limit is None and saved.options.most_failed_traps is not None:
            limit = NO_LIMIT
        differences[Choice.SCREEN] = AnalysisChoices(
            options.rule, threshold, most_failed_traps=limit
        )
    if (removed := options.remove_site_offsets) != saved.options.remove_site_offsets:
        differences[Choice.SITE_OFFSETS] = AnalysisChoices(remove_site_offsets=removed)
    if options.faithful_only != saved.options.faithful_only:
        differences[Choice.UNFAITHFUL_VOTES] = AnalysisChoices(faithful_only=options.faithful_only)
    if tried.system_names[:1] != saved.system_names[:1]:
        differences[Choice.ANCHOR] = AnalysisChoices(anchor=tried.system_names[0])
    queries = {choice: query_of(choices) for choice, choices in differences.items()}
    target = query_of(AnalysisChoices(target_mos=options.target_mos))
    buttons = []
    for choice, query in queries.items():
        others = "&".join(
            other for other in (*queries.values(), target) if other and other != query
        )
        buttons.append(
            KeepButton(choice, f"{query}&{urlencode({'then': others})}" if others else query)
        )
    return buttons


def forgettable(experiment: Experiment, saved: BaseAnalysis) -> dict[Choice, str]:
    """Return a sentence on each kept name that may be forgotten: the anchor, a lost reference."""
    kept = as_shown(choices_of(experiment), saved.rated_stimuli)
    method = experiment.method
    names = {Choice.ANCHOR: kept.anchor}
    can_do_without = saved.options.reference or not method.against_reference
    if can_do_without and has_lost_reference(kept, method, saved):
        names[Choice.REFERENCE] = kept.reference
    is_in_use = {Choice.ANCHOR: kept.anchor in saved.system_names, Choice.REFERENCE: False}
    return {
        choice: f"The {choice} “{name}” is kept for everyone."
        if is_in_use[choice]
        else f"The kept {choice} “{name}” is not in use. It holds again if the votes name it."
        for choice, name in names.items()
        if name
    }
