"""The planner's rules over generated definitions, with traps and with clips for training."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise
from typing import NamedTuple

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.protocol.extension import ExtensionOptions, extend_plan
from app.protocol.methods import Method
from app.protocol.options import PlanOptions
from app.protocol.planner import another_order, make_plan
from app.protocol.sources import ClipRole, Source, Stimulus
from app.protocol.trap_settings import TrapSetting
from app.protocol.traps import kinds_of
from tests.support.generated_methods import generated_methods
from tests.support.timed_methods import TIMED

RATES = [Fraction(25), Fraction(30000, 1001), Fraction(50)]


class Trial(NamedTuple):
    method: Method
    sources: list[Source]
    options: PlanOptions

    @property
    def counts(self):
        return Counter({setting.kind: setting.per_session for setting in self.options.traps})

    def clips(self, *roles):
        return {
            (source.name, clip.condition)
            for source in self.sources
            for clip in source.unscored
            if clip.role in roles
        }


def stimuli(prefix, count, role=ClipRole.TEST):
    return tuple(
        Stimulus(f"{prefix}{at}", f"sys{at % 2}", f"r{at // 2}", expected=at, role=role)
        for at in range(count)
    )


def frames(seconds, rate):
    return max(1, int(Fraction(str(seconds)) * rate + Fraction(1, 2)))


@st.composite
def trials(draw):
    method = draw(st.one_of(generated_methods(), st.sampled_from([*TIMED.values()])))

    def source(name, tested, *unscored):
        rate = draw(st.sampled_from(RATES))
        length = frames(method.clip_s, rate) // draw(st.sampled_from([1, 1, 2]))
        return Source(name, stimuli("c", tested), rate, length, unscored=sum(unscored, ()))

    def some(role, most):
        return stimuli(role.value, draw(st.integers(0, most)), role)

    usual = draw(st.integers(1, 6))
    sizes = st.just(usual) if draw(st.booleans()) else st.integers(1, 6)
    sources = [source(f"s{at}", draw(sizes)) for at in range(draw(st.integers(1, 8)))]
    marked = stimuli("good", 1, ClipRole.GOOD), stimuli("bad", 1, ClipRole.BAD)
    sources += [
        source("spare", draw(st.sampled_from([0, usual])), *marked, some(ClipRole.TRAINING, 2)),
        source("mixed", usual, *(some(ClipRole(role), 2) for role in ("good", "bad", "training"))),
        source("lesson", 0, some(ClipRole.TRAINING, 4)),
    ]
    traps = tuple(TrapSetting(kind, draw(st.integers(0, 3))) for kind in kinds_of(method))
    seed = draw(st.integers(0, 10**6))
    return Trial(method, sources, PlanOptions(seed=seed, traps=traps, accept_nearest_order=True))


def over_trials(rule):
    @settings(
        max_examples=80,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(trials())
    def test(trial):
        rule(trial, make_plan(*trial))

    return test


def with_role(sessions, role):
    return [cell for session in sessions for cell in session.cells if cell.role == role]


def shown(cells):
    return {(cell.source, condition) for cell in cells for condition in cell.conditions}


def unordered(cells):
    return Counter((cell.source, *sorted(cell.conditions)) for cell in cells)


def repeats(cells):
    return sum(first.source == second.source for first, second in pairwise(cells))


def check_traps_of(session, counts):
    """Require each kind's number, after the stabilisation, and the fewest repeats of a source."""
    assert [cell.role for cell in session.cells[:4]] == ["stabilisation"] * 4
    rest = session.cells[4:]
    assert all(cell.role == ("trap" if cell.trap else "scored") for cell in rest)
    assert Counter(cell.trap.kind for cell in rest if cell.trap) == counts
    most = max(Counter(cell.source for cell in rest).values())
    assert repeats(rest) == max(0, 2 * most - len(rest) - 1)


@over_trials
def test_the_scored_cells_follow_the_rule_and_have_no_other_clip(trial, plan):
    cells = with_role(plan.sessions, "scored")
    for source in trial.sources:
        names = [clip.condition for clip in source.stimuli]
        own = sorted(sorted(cell.conditions) for cell in cells if cell.source == source.name)
        lone = [[name, "reference"] for name in names]
        by_rule = {
            "stimuli": [[name] for name in names],
            "stimuli and references": [[name] for name in names] + [["reference"]] * bool(names),
            "pairs": [*map(list, combinations(names, 2))] or lone,
            "each with its reference": lone,
            "rivals": [[*names, "reference"][at : at + 2] for at in range(0, len(names), 2)],
        }
        assert own == by_rule[trial.method.cells]
    assert unordered(with_role(plan.sessions, "stabilisation")).keys() <= unordered(cells).keys()


@over_trials
def test_sessions_with_their_traps_fit_the_limit_in_real_frames(trial, plan):
    method = trial.method

    def seconds(source):
        steps = (
            source.frames if step.clips else frames(step.seconds or method.gap_s, source.rate)
            for step in method.timeline
        )
        return (sum(steps) + frames(method.vote_s, source.rate)) / source.rate

    lengths = {source.name: seconds(source) for source in trial.sources}
    for session in plan.sessions:
        assert session.seconds == sum(lengths[cell.source] for cell in session.cells)
        assert session.seconds <= method.session_limit_s
    sizes = [len(session.cells) for session in plan.sessions[1:]]
    assert max(sizes) - min(sizes) <= 1


@over_trials
def test_every_session_of_every_order_has_its_traps(trial, plan):
    others = another_order(plan.sessions, trial.options.seed, 2)
    assert not with_role([plan.sessions[0], others[0]], "trap")
    for first, other in zip(plan.sessions[1:], others[1:], strict=True):
        check_traps_of(first, trial.counts)
        check_traps_of(other, trial.counts)
        one, two = (
            Counter((cell.source, cell.conditions, cell.trap) for cell in with_role([each], "trap"))
            for each in (first, other)
        )
        assert one == two


@over_trials
def test_traps_are_spread_through_a_session(trial, plan):
    for session in plan.sessions[1:]:
        rest = session.cells[4:]
        places = [place for place, cell in enumerate(rest) if cell.trap]
        # With many traps, or with one source in nearly every other cell, the order is forced.
        most = max(Counter(cell.source for cell in rest).values())
        if 3 * len(places) <= len(rest) and 3 * most <= len(rest):
            for index, place in enumerate(places):
                stretch = len(rest) / len(places)
                assert index * stretch - 4 < place < (index + 1) * stretch + 2


@over_trials
def test_a_trap_shows_what_its_kind_says_on_each_side_as_often(trial, plan):
    method, sides = trial.method, Counter()
    for cell in with_role(plan.sessions, "trap"):
        kind, conditions = cell.trap.kind, [*cell.conditions]
        assert len(conditions) == method.stimuli_a_cell
        if kind == "reference":
            assert {*conditions} == {"reference"}
        elif kind == "identical":
            assert conditions[0] == conditions[1]
            assert conditions[0].startswith("c")
        else:
            assert (cell.source, conditions.pop(cell.trap.position)) in trial.clips(kind)
            for partner in conditions:
                sides[kind] += 1 if cell.trap.position else -1
                if method.comparison and kind == "good":
                    has_bad = (cell.source, "bad0") in trial.clips("bad")
                    assert partner == ("bad0" if has_bad else "c0")
                elif method.comparison or method.scoring == "difference":
                    assert partner == "reference"
                else:
                    assert (cell.source, partner) not in trial.clips("good", "bad", "training")
    assert {*sides.values()} <= {-1, 0, 1}


@over_trials
def test_clips_for_training_make_the_training_and_nothing_else(trial, plan):
    training, *tests = plan.sessions
    own, seen = trial.clips("training"), shown(training.cells)
    assert {cell.role for cell in training.cells} == {"training"}
    assert own.isdisjoint(shown(cell for test in tests for cell in test.cells))
    if own:
        assert {labels for labels in seen if labels[1] != "reference"} == own
    else:
        assert seen <= shown(with_role(tests, "scored"))
    is_said = any(deviation.code == "training_length" for deviation in plan.deviations)
    assert is_said == (len(training.cells) not in (5, 6))


@over_trials
def test_unscored_clips_and_the_order_of_listing_change_no_test_session(trial, plan):
    method, sources, options = trial
    backwards = [replace(source, unscored=source.unscored[::-1]) for source in reversed(sources)]
    assert make_plan(method, backwards, options) == plan
    off = replace(options, traps=tuple(replace(one, per_session=0) for one in options.traps))
    plain = [replace(source, unscored=()) for source in sources]
    assert (
        make_plan(method, sources, off).sessions[1:]
        == make_plan(method, plain, replace(options, traps=())).sessions[1:]
    )


@over_trials
def test_an_extension_has_the_traps_and_no_clip_for_training(trial, plan):
    method, (first, *others), options = trial
    sources = [replace(first, stimuli=(*first.stimuli, Stimulus("cnew", expected=9))), *others]
    new = {(first.name, "cnew")}
    block = extend_plan(method, sources, options, plan.sessions, new, ExtensionOptions())
    for session in block.sessions:
        check_traps_of(session, trial.counts)
        assert session.seconds <= method.session_limit_s
        assert trial.clips("training").isdisjoint(shown(session.cells))
    assert trial.clips("good", "bad").isdisjoint(shown(with_role(block.sessions, "scored")))
