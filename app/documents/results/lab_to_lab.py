"""The lab-to-lab rates in words, as rows, and as a table for people to read."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from app.documents.results.results import Note
from app.documents.results.statements import Statement
from app.documents.sheets import Row
from app.stats.base import BaseAnalysis
from app.stats.lab_to_lab import FEWEST_PAIRS, OPPOSITE_LIMIT_PERCENT, LabPair, LabToLab, Outcome
from app.stats.paired import PairedAnalysis
from app.text import listed, plural, share, site_title

TITLE = "Lab-to-lab rates"
MOST_SHOWN = 45
"""A table for people lists all pairs of up to ten sites."""
MOST_EXPORTED = 4_950
"""The workbook and the JSON list all pairs of up to a hundred sites."""

_LIMIT = f"{OPPOSITE_LIMIT_PERCENT}%"
_HEADINGS = ("Sites", "Pairs", "Rank alike", "Both tie", "Only one ranks", "Opposite", "Outcome")
_OUTCOME_SENTENCES = {
    Outcome.DIFFERENT: f"The share of opposite rankings is over the limit of {_LIMIT} for {{}}.",
    Outcome.NO_DIFFERENCE_SHOWN: (
        f"The share of opposite rankings is within the limit of {_LIMIT} for {{}}, which does not "
        "prove them alike."
    ),
    Outcome.TOO_FEW_RANKED: (
        f"For {{}}, so few pairs of stimuli are ranked by both that the limit of {_LIMIT} opposite "
        "rankings could not be passed."
    ),
    Outcome.TOO_FEW_PAIRS: (
        f"For {{}}, there are under {FEWEST_PAIRS} pairs of stimuli, so that a single opposite "
        f"ranking would pass the limit of {_LIMIT}."
    ),
    Outcome.NO_PAIRS: "For {}, no pair of stimuli has enough accepted votes at both to test.",
}


class RatesTable(NamedTuple):
    """The rates as text. The first of `rows` is the heading."""

    finding: Statement
    rows: list[list[str]]
    pairs: list[LabPair]
    """They follow the rows under the heading."""
    footnotes: list[str]


def _names(pair: LabPair) -> str:
    return f"{site_title(pair.site)} and {site_title(pair.other_site)}"


def _which(rates: LabToLab, outcome: Outcome) -> str:
    """Say which pairs of sites have an outcome, to follow the word "for"."""
    count = rates.outcomes[outcome]
    if count == rates.site_pairs:
        return "the two sites" if count == 1 else f"all {count:,} pairs of sites"
    return f"{count:,} of the {rates.site_pairs:,} pairs of sites"


def _headline(rates: LabToLab, leading: LabPair) -> str:
    if leading.differs:
        claim = (
            "suggest a" if leading.indicative or rates.may_differ_by_chance else "point to a real"
        )
        if rates.outcomes[leading.outcome] == 1:
            return f"Opposite rankings {claim} difference between {_names(leading)}."
        return f"Opposite rankings {claim} difference between some of the sites."
    sites = _names(leading) if rates.site_pairs == 1 else "the sites"
    if leading.outcome is Outcome.NO_PAIRS:
        return f"There are no lab-to-lab rates for {sites}."
    if leading.outcome is not Outcome.NO_DIFFERENCE_SHOWN:
        return f"There is too little to tell whether {sites} rank stimuli differently."
    if rates.outcomes[leading.outcome] < rates.site_pairs:
        sites = "those sites that can be judged"
    rankings = "The indicative rankings" if leading.indicative else "The rankings"
    return f"{rankings} show no difference between {sites}."


def _opposite_rankings(rates: LabToLab, leading: LabPair) -> str:
    """Give the count of the leading pair of sites, and say why it is the one that is named."""
    count = (
        f"{leading.opposite:,} of {leading.pairs:,} {plural(leading.pairs, 'pair')} of stimuli "
        f"oppositely ({share(leading.opposite / leading.pairs, 2)})"
    )
    if rates.outcomes[leading.outcome] == 1:
        return f"{_names(leading)} rank {count}."
    among = "those with full panels" if rates.small_sites and not leading.indicative else "these"
    return f"Of {among}, none has a higher share than {_names(leading)}, which rank {count}."


def _evidence(rates: LabToLab, leading: LabPair) -> Iterator[str]:
    for outcome, count in rates.outcomes.items():
        if count:
            yield _OUTCOME_SENTENCES[outcome].format(_which(rates, outcome))
        if outcome is leading.outcome and leading.pairs:
            yield _opposite_rankings(rates, leading)


def _cautions(analysis: BaseAnalysis, rates: LabToLab, leading: LabPair) -> Iterator[str]:
    if rates.may_differ_by_chance:
        yield "Among so many pairs of sites, a few can pass the limit by chance."
    if leading.pairs and (small := rates.small_sites):
        yield (
            f"{listed(map(site_title, small))} {plural(len(small), 'has', 'have')} fewer than "
            f"{analysis.options.viewers_for_statistics} accepted viewers for each "
            f"{analysis.row_names[0]}, so {plural(len(small), 'its', 'their')} rates are "
            "indicative: a small panel ties more pairs, which can hide a difference."
        )
    if rates.sampled_from:
        yield (
            f"The rates are estimated from {rates.pairs_tested:,} of the {rates.sampled_from:,} "
            f"pairs of stimuli, drawn with seed {analysis.options.seed}."
        )


def _finding(analysis: BaseAnalysis, rates: LabToLab) -> Statement:
    (leading,) = rates.most_telling(1)
    details = [*_evidence(rates, leading), *_cautions(analysis, rates, leading)]
    return Statement(_headline(rates, leading), " ".join(details))


def _listing_notes(rates: LabToLab, most: int) -> list[str]:
    if rates.site_pairs <= most:
        return []
    return [
        f"Only {most:,} of the {rates.site_pairs:,} pairs of sites are listed. Any that point to "
        "a difference come first."
    ]


def _cells(pair: LabPair) -> list[str]:
    *others, opposite = pair.counts.values()
    shares = ["–"] * len(pair.counts)
    if pair.pairs:
        shares = [*(share(count / pair.pairs) for count in others), share(opposite / pair.pairs, 2)]
    mark = " †" if pair.indicative and pair.pairs else ""
    return [_names(pair), f"{pair.pairs:,}", *shares, f"{pair.outcome.capitalize()}{mark}"]


def rates_table(analysis: BaseAnalysis) -> RatesTable | None:
    """Return the rates for a page or a document, or None if there are not two sites to compare."""
    if (rates := analysis.lab_to_lab) is None:
        return None
    pairs, footnotes = rates.listed(MOST_SHOWN), _listing_notes(rates, MOST_SHOWN)
    if any(pair.indicative and pair.pairs for pair in pairs):
        footnotes.append(
            f"† Indicative: a site has fewer than {analysis.options.viewers_for_statistics} "
            f"accepted viewers for each {analysis.row_names[0]}."
        )
    rows = [[*_HEADINGS], *map(_cells, pairs)]
    return RatesTable(_finding(analysis, rates), rows, pairs, footnotes)


def rate_rows(analysis: BaseAnalysis) -> list[Row]:
    """Return the counts and percentages of each pair of sites, for sheets and JSON."""
    if (rates := analysis.lab_to_lab) is None:
        return []
    return [
        {
            "site": pair.site,
            "other_site": pair.other_site,
            "pairs": pair.pairs,
            **pair.counts,
            **{
                f"{name}_percent": 100 * count / pair.pairs if pair.pairs else None
                for name, count in pair.counts.items()
            },
            "outcome": pair.outcome,
            "indicative": pair.indicative,
        }
        for pair in rates.listed(MOST_EXPORTED)
    ]


def rates_summary(analysis: BaseAnalysis) -> list[Note]:
    """Return the finding that goes with `rate_rows`, if there are any."""
    if (rates := analysis.lab_to_lab) is None:
        return []
    sentences = [_finding(analysis, rates).text, *_listing_notes(rates, MOST_EXPORTED)]
    return [(TITLE, " ".join(sentences))]


def rates_document(analysis: BaseAnalysis) -> dict[str, Any] | None:
    """Return the rates and their finding for JSON."""
    if (rates := analysis.lab_to_lab) is None:
        return None
    ((_, summary),) = rates_summary(analysis)
    return {
        "summary": summary,
        "site_pairs": rates.site_pairs,
        "sample": rates.pairs_tested if rates.sampled_from else None,
        "rates": rate_rows(analysis),
    }


def rates_notes(analysis: BaseAnalysis) -> list[Note]:
    """Say how the rates are made. This works nothing out, as the main results show it too."""
    if not analysis.has_several_sites:
        return []
    if isinstance(analysis, PairedAnalysis):
        test = "the exact binomial test" if analysis.forced else "a t-test against zero"
        method = f"Each site tests each pair that its accepted viewers were shown, by {test}"
        reach = " That method is for scores, so its limit is only a guide for comparisons."
    else:
        method = (
            "Each site tests each pair of stimuli, of whatever source, by a t-test of its accepted "
            "viewers' votes (paired, or Welch's where under half rated both)"
        )
        reach = ""
    return [
        (
            TITLE,
            f"{method}, at 5% without correction. It ranks the pair if the test finds a "
            "difference, and ties it otherwise. The shares are of the pairs that both sites could "
            f"test. Over {_LIMIT} of opposite rankings points to a real difference between two "
            f"labs (Pinson, NTIA TR-21-550).{reach}",
        )
    ]
