"""Results made anew from aliases, which every document can then be made from."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from app.documents.results.amendments import Amendments, CorrectedLabel, Label, WithdrawnStimulus
from app.documents.results.results import Note, RawVote, Results
from app.documents.results.traps import ShownTrap, trap_outcomes, traps_among
from app.documents.sheets import Row
from app.lab.results.analysis_options import analyse_votes
from app.lab.results.anonymous.aliases import LEFT_OUT, Aliases
from app.lab.results.anonymous.key import Key
from app.lab.results.anonymous.method import anonymous_method
from app.lab.results.bridges import bridges_from
from app.lab.votes.counting import judgements
from app.lab.votes.link_record import SHOWING_COLUMNS
from app.protocol.planner import CellRole
from app.stats.base import BaseAnalysis
from app.stats.labels import StimulusLabels
from app.stats.pair_tests import Pair
from app.stats.paired import PairedAnalysis
from app.stats.screening import Overrule
from app.text import counted, site_title

_TITLE = "Anonymised test"
_NOTE: Note = (
    "Anonymised",
    "Codes stand for the systems and conditions, and numbers for the sites and viewers. The key is "
    "kept apart. Free text and the names of files are left out, and the votes are sorted.",
)
_ORDER_NOTE: Note = (
    "Order of showing",
    "It is left out. In the raw votes, “against” need not have been shown first, and the score has "
    "the sign that goes with it.",
)
# With the seed, anyone could plan the test again from the real names and match it cell by cell.
_DETAILS_WITHOUT_ORDER = ("group", "role", "origin", "late", *SHOWING_COLUMNS)


def _details(details: Callable[[], Row]) -> Row:
    return {
        column: value if column in _DETAILS_WITHOUT_ORDER else None
        for column, value in details().items()
    }


def _unsorted_votes(results: Results, aliases: Aliases) -> Iterator[RawVote]:
    checked = cache(aliases.checked)
    for vote in results.votes:
        if vote.details().get("role", CellRole.SCORED) == CellRole.SCORED:
            yield RawVote(
                aliases.stimuli[vote.stimulus],
                aliases.viewers[vote.viewer],
                vote.score,
                vote.against and aliases.stimuli[vote.against],
                checked(vote.left_out),
                partial(_details, vote.details),
                vote.block,
                vote.difference,
            )


def _votes(results: Results, aliases: Aliases) -> list[RawVote]:
    """Return the votes on scored cells, with nothing left of the order of the file or the plan."""
    rows: dict[StimulusLabels | None, int] = {None: -1}
    rows |= {labels: row for row, labels in enumerate(aliases.stimuli.values())}
    viewers = {viewer: place for place, viewer in enumerate(aliases.viewers.values())}

    def turned(vote: RawVote) -> RawVote:
        if vote.against is None or rows[vote.against] <= rows[vote.stimulus]:
            return vote
        score = vote.score and -vote.score
        return vote._replace(stimulus=vote.against, score=score, against=vote.stimulus)

    return sorted(
        map(turned, _unsorted_votes(results, aliases)),
        key=lambda vote: (viewers[vote.viewer], rows[vote.stimulus], rows[vote.against]),
    )


def _trap_votes(results: Results, aliases: Aliases) -> Iterator[RawVote]:
    """Give the traps numbers for names. With the seed, a trap's code would show its real name."""
    viewers = {viewer: place for place, viewer in enumerate(aliases.viewers)}

    def answers(trap: ShownTrap) -> list[tuple[int, str]]:
        return sorted(
            (viewers[vote.viewer], repr(vote.trap.answer)) for vote in trap.votes if vote.trap
        )

    traps = sorted(traps_among(results.votes), key=lambda trap: (repr(trap.mark), answers(trap)))
    for number, trap in enumerate(traps, 1):
        clip = StimulusLabels(f"Trap {number}", condition=f"Trap {number}")
        for vote in sorted(trap.votes, key=lambda vote: viewers[vote.viewer]):
            mark = vote.trap and vote.trap._replace(is_on_against=False)
            is_turned = mark != vote.trap
            yield RawVote(
                clip,
                aliases.viewers[vote.viewer],
                vote.score and (-vote.score if is_turned else vote.score),
                vote.against and clip,
                vote.left_out,
                partial(_details, vote.details),
                difference=vote.difference,
                trap=mark,
            )


def _tie_breaks(plain: BaseAnalysis, aliases: Aliases) -> frozenset[Pair]:
    """Carry over what screening needs. A pair's direction would show the order of the names."""
    pairs = plain.tie_breaks if isinstance(plain, PairedAnalysis) else ()
    return frozenset((aliases.stimuli[one], aliases.stimuli[other]) for one, other in pairs)


def _analysis(results: Results, aliases: Aliases, votes: list[RawVote]) -> BaseAnalysis:
    """Analyse the coded votes, with the anchor and the screening that the real names gave."""
    plain = results.analysis
    # A chosen anchor that nobody has rated gives way to the next system by name.
    is_paired = results.method.comparison
    anchors = plain.system_names if is_paired else [verdict.anchor for verdict in plain.verdicts]
    anchor = next(iter(anchors or plain.system_names), None)
    options = replace(
        plain.options,
        rule=plain.replaced_rule or plain.options.rule,
        reference=plain.options.reference and aliases.conditions[plain.options.reference],
        anchor=anchor and aliases.systems[anchor],
        tie_breaks=_tie_breaks(plain, aliases),
    )
    analysed = {*plain.rated_stimuli}
    analysis = analyse_votes(
        results.method,
        judgements(votes),
        [labels for real, labels in aliases.stimuli.items() if real in analysed],
        options,
        {
            aliases.viewers[viewer]: Overrule(overrule.rejected, f"the reason is {LEFT_OUT}")
            for viewer, overrule in plain.overrules.items()
        },
        traps=trap_outcomes(votes),
    )
    analysis.checks = {aliases.viewers[viewer]: check for viewer, check in plain.checks.items()}
    return analysis


def _amendments(plain: Amendments, aliases: Aliases) -> Amendments:
    """Keep what was amended, in the order of the codes, without reasons and names."""
    places = {real: place for place, real in enumerate(aliases.stimuli)}
    withdrawn, corrected = (
        sorted(plain.withdrawn, key=lambda entry: places[entry.stimulus]),
        sorted(plain.corrected, key=lambda entry: (places[entry.stimulus], entry.label)),
    )
    return Amendments(
        [WithdrawnStimulus(aliases.stimuli[real], LEFT_OUT, votes) for real, _, votes in withdrawn],
        [
            CorrectedLabel(aliases.stimuli[real], label, values if label == Label.BITRATE else None)
            for real, label, values in corrected
        ],
        names_changed=plain.names_changed,
    )


def anonymised(results: Results, aliases: Aliases) -> Results:
    """Return the same results under aliases, without the warnings, notes and records of origin.

    Those are free text, so only a caller that knows how they were made can make them again.
    """
    votes = [*_votes(results, aliases), *_trap_votes(results, aliases)]
    analysis = _analysis(results, aliases, votes)
    titles = {site_title(site): site_title(alias) for site, alias in aliases.sites.items()}
    return Results(
        title=_TITLE,
        method=anonymous_method(results.method, aliases.real_names),
        analysis=analysis,
        votes=votes,
        simulated=results.simulated,
        origin_notes=[_NOTE, _ORDER_NOTE] if results.method.comparison else [_NOTE],
        sites_switched_out=[titles[title] for title in results.sites_switched_out],
        anonymised=True,
        amendments=_amendments(results.amendments, aliases),
        bridges=bridges_from(analysis, votes, len(results.bridges)),
    )


def withheld_warnings(count: int, origin: str) -> list[str]:
    """Return the warning that stands for `count` others, which may quote names."""
    warning = f"{origin} gave {counted(count, 'warning')}, which only the plain results show."
    return [warning] if count else []


def anonymised_file(results: Results, key: Key) -> tuple[Results, Aliases]:
    """Anonymise the results of a file of votes. The same votes always get the same codes."""
    stimuli = results.analysis.rated_stimuli
    viewers = results.analysis.table.viewers
    aliases = Aliases(
        key,
        stimuli,
        results.votes,
        reference=results.analysis.options.reference,
        secret=ascii((sorted(map(repr, stimuli)), viewers)),
    )
    warnings = withheld_warnings(len(results.origin_warnings), "Reading the file of votes")
    return replace(anonymised(results, aliases), origin_warnings=warnings), aliases
