"""The tables, findings and notes of results whose votes are comparisons."""

from collections import Counter
from dataclasses import asdict

from app.documents.results.results import Note
from app.documents.results.statements import (
    NO_VIEWERS,
    Statement,
    first_place,
    p_clause,
    viewers_that_count,
)
from app.documents.sheets import Row
from app.documents.templating import signed
from app.protocol.methods import REFERENCE
from app.stats.pair_tests import PairResult
from app.stats.paired import PairedAnalysis
from app.stats.ratings import StimulusLabels
from app.stats.scores import Score, condition_scores, scores_of
from app.stats.t_tests import Tested
from app.text import counted


def _score(analysis: PairedAnalysis, score: Score) -> Row:
    shown = Score(score.n) if analysis.forced else score
    return asdict(shown) | {"indicative": analysis.panel.is_indicative(score.n)}


def stimulus_figures(analysis: PairedAnalysis) -> dict[StimulusLabels, Row]:
    won, lost = Counter[StimulusLabels](), Counter[StimulusLabels]()
    for (winner, loser), count in analysis.wins.items():
        won[winner] += count
        lost[loser] += count
    rows = {}
    table = analysis.compared
    for stimulus, score in zip(table.stimuli, scores_of(table.scores), strict=True):
        scaled = analysis.scale_values.get(stimulus)
        rows[stimulus] = _score(analysis, score) | {
            "dmos": None,
            "scale_value": scaled.value if scaled else None,
            "scale_ci95": scaled.ci95 if scaled else None,
            "scale_group": scaled.group if scaled else None,
            "scale_adjusted": scaled.adjusted if scaled else None,
            "wins": won[stimulus],
            "losses": lost[stimulus],
        }
    return rows


def condition_rows(analysis: PairedAnalysis) -> list[Row]:
    scores = condition_scores(analysis.compared)
    return [
        {
            "condition": name,
            **_score(analysis, scores[name]),
            "scale_value": analysis.ranking.get(name),
        }
        for name in dict.fromkeys([*analysis.ranking, *scores])
    ]


def tested_row(test: Tested) -> Row:
    return vars(test) | {"significant": test.significant, "verdict": test.verdict}


def pair_tables(analysis: PairedAnalysis) -> dict[str, list[Row]]:
    return {
        "pairs": [
            tested_row(test)
            | {"wins": analysis.wins[one, other], "losses": analysis.wins[other, one]}
            for (one, other), test in analysis.pairs.items()
        ],
        "condition_pairs": [*map(tested_row, analysis.condition_pairs)],
        "system_pairs": [*map(tested_row, analysis.system_pairs)],
    }


def win_matrices(analysis: PairedAnalysis) -> list[dict[str, object]]:
    """wins[i][j] is how often condition i was preferred to condition j."""
    return [
        {
            "source": source,
            "conditions": [each.condition for each in own],
            "wins": [[analysis.wins[one, other] for other in own] for one in own],
        }
        for source, own in analysis.by_source.items()
    ]


def _on_systems(analysis: PairedAnalysis, test: PairResult) -> Statement:
    ahead, behind = (test.judged, test.against)[:: 1 if test.lead > 0 else -1]
    headline = f"No preference is shown between {test.judged} and {test.against}."
    if test.significant:
        headline = f"{ahead} is preferred to {behind}."
    elif test.indicative and test.lead:
        enough = f"{analysis.options.viewers_for_statistics} {viewers_that_count(analysis)}"
        headline = f"{ahead} is ahead of {behind}, but it takes {enough} to call that significant."
    p = "indicative " * test.indicative + p_clause(test.p_holm)
    if analysis.forced:
        detail = (
            f"{counted(test.viewers_for, 'viewer')} chose {test.judged} more often, and "
            f"{test.viewers_against} chose {test.against} ({p})"
        )
    else:
        detail = f"{test.judged} scores {signed(test.mean)} against {test.against}"
        if test.mean is not None and test.ci95 is not None:
            low, high = signed(test.mean - test.ci95), signed(test.mean + test.ci95)
            detail += f" (95% interval {low} to {high}; {p})"
    return Statement(headline, f"At the same rate points, {detail}.")


def summarise(analysis: PairedAnalysis) -> list[Statement]:
    tests = [each for each in analysis.pairs.values() if each.n]
    if not tests:
        return [NO_VIEWERS]
    count = f"{sum(each.significant for each in tests)} of {counted(len(tests), 'pair')}"
    decided = f"Decided after Holm's correction: {count} of stimuli."
    if analysis.indicative:
        decided = "There are too few viewers to call any pair decided."
    ranked = {name: value for name, value in analysis.ranking.items() if name != REFERENCE}
    last = Statement(decided, "")
    if len(ranked) > 1:
        best = signed(max(ranked.values()))
        last = Statement(f"{first_place(ranked)}, with a scale value of {best}.", decided)
    return [*(_on_systems(analysis, each) for each in analysis.system_pairs if each.n), last]


def notes(analysis: PairedAnalysis) -> list[Note]:
    if analysis.forced:
        scale = (
            "Log Bradley-Terry strength by maximum likelihood, from every choice of the accepted "
            "viewers, averaging zero within a source. A lead of 1 is odds of 2.7 to 1. Intervals "
            "are Wald's, and take the choices as independent."
        )
        test = (
            "The exact binomial test of the viewers who chose one side more often than the other."
        )
    else:
        scale = (
            "Least squares on the votes, averaging zero within a source, so that a difference is "
            "in grades. Intervals take a viewer as the unit. A stimulus's “mos” is its mean vote "
            "against those that it met."
        )
        test = "A t-test of the viewers' mean votes against zero; without variance, the sign test."
    return [
        (
            "Order",
            "The order of showing is undone: a positive figure means that the first one named is "
            "preferred, whichever was shown first. A viewer's repeats of a pair are averaged.",
        ),
        ("Scale value", scale),
        (
            "Tests",
            f"{test} Two-sided; p is adjusted by Holm's method within the family named, and "
            "significant under 0.05.",
        ),
    ]
