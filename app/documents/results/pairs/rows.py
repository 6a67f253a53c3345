"""The tables that only comparisons have. Scripts rely on the names of their columns."""

from collections import Counter

from app.documents.results.rows import conclusion_row, labels, score_row, with_factors_last
from app.documents.results.verdict_rows import as_judged
from app.documents.sheets import Row
from app.stats.labels import StimulusLabels
from app.stats.paired import PairedAnalysis
from app.stats.scores import Score, condition_scores, scores_of


def _score_columns(analysis: PairedAnalysis, score: Score) -> Row:
    """Return a score's columns. Forced choices have no grades to average, and so give only n."""
    return score_row(analysis, Score(score.n) if analysis.forced else score)


def stimulus_rows(analysis: PairedAnalysis) -> list[Row]:
    """Return each stimulus's mean vote, scale value, wins and losses."""
    wins, losses = Counter[StimulusLabels](), Counter[StimulusLabels]()
    for (winner, loser), count in analysis.wins.items():
        wins[winner] += count
        losses[loser] += count
    rows: list[Row] = []
    table = analysis.compared
    for stimulus, score in zip(table.stimuli, scores_of(table.scores), strict=True):
        scaled = analysis.scale_values.get(stimulus)
        rows.append(
            {
                **labels(stimulus),
                **_score_columns(analysis, score),
                "dmos": None,
                "scale_value": scaled.value if scaled else None,
                "scale_ci95": scaled.ci95 if scaled else None,
                "scale_group": scaled.group if scaled else None,
                "scale_adjusted": scaled.adjusted if scaled else None,
                "wins": wins[stimulus],
                "losses": losses[stimulus],
                "scale_ci95_by_viewer": scaled.ci95_by_viewer if scaled else None,
            }
        )
    return with_factors_last(rows)


def condition_rows(analysis: PairedAnalysis) -> list[Row]:
    """Return each condition's mean vote and scale value, in ranking order if there is one."""
    scores = condition_scores(analysis.compared)
    return [
        {
            "condition": name,
            **_score_columns(analysis, scores[name]),
            "scale_value": analysis.ranking.get(name),
        }
        for name in dict.fromkeys([*analysis.ranking, *scores])
    ]


def pair_rows(analysis: PairedAnalysis) -> list[Row]:
    """Return the test of each pair of stimuli, with the judged side's wins and losses."""
    return [
        {
            **conclusion_row(test),
            "wins": analysis.wins[judged, against],
            "losses": analysis.wins[against, judged],
        }
        for (judged, against), test in analysis.pairs.items()
    ]


def system_pair_rows(analysis: PairedAnalysis) -> list[Row]:
    """Return the test of each pair of systems, with the pair's verdict."""
    return [
        as_judged(conclusion_row(pair.test), pair.verdict) for pair in analysis.systems if pair.test
    ]


def win_matrices(analysis: PairedAnalysis) -> list[dict[str, object]]:
    """Return a matrix for each source: wins[i][j] is how often condition i was preferred to j."""
    return [
        {
            "source": source,
            "conditions": [analysis.side_names[stimulus] for stimulus in stimuli],
            "wins": [[analysis.wins[one, other] for other in stimuli] for one in stimuli],
        }
        for source, stimuli in analysis.by_source.items()
    ]
