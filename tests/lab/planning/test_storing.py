"""A plan is made outside the write lock, stored in batches, and appears whole or not at all."""

from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise

import pytest
from sqlalchemy import delete, event, func, select, update

from app.db.base import now
from app.db.enums import TokenRole
from app.db.models import Cell, Clip, Plan, PlanRecipe, Session, Slot
from app.errors import InputError, NotFoundError, NotSignedInError, StateError
from app.lab.auth import tokens
from app.lab.core import child_process
from app.lab.experiments import deletion, discarded_plans, experiments
from app.lab.planning import plan_rows, planning, plans, rendering
from app.protocol.built_in import method_named
from app.protocol.options import PlanOptions
from app.protocol.planner import another_order, make_plan
from app.protocol.sources import Source, Stimulus
from tests.support.databases import on_both_databases

pytestmark = on_both_databases

BATCH = 7
OPTIONS = PlanOptions(seed=3, repetitions=2, session_limit_s=120)
OTHER_OPTIONS = replace(OPTIONS, seed=4, clip_s=0.4)
STIMULI = tuple(Stimulus(f"c{number}") for number in range(4))
SOURCES = [Source(f"S{number}", STIMULI, Fraction(25), 25) for number in range(4)]


@pytest.fixture(autouse=True)
def small_batches_in_this_process(monkeypatch):
    monkeypatch.setattr(child_process, "run", lambda work, *_: work())
    monkeypatch.setattr(plan_rows, "_ROWS_PER_BATCH", BATCH)
    monkeypatch.setattr(discarded_plans, "_ROWS_PER_BATCH", BATCH)


@pytest.fixture
def planned(lab, new_experiment):
    planning.make_plan(lab, experiment_id := new_experiment(), OPTIONS)
    return experiment_id


def cells_of(sessions):
    return [(session.kind, session.number, session.cells) for session in sessions]


def state_of(lab, experiment_id):
    """Return all that planning changes, as a reader sees it."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        return (
            plans.stored_sessions(db, experiment),
            experiment.plan and experiment.plan.deviations,
            experiment.plan_options,
            plans.recipes(db, experiment),
        )


def count(lab, table):
    with lab.read() as db:
        return db.scalar(select(func.count(table.id)))


def row_counts(lab):
    return [count(lab, table) for table in (Plan, Session, Cell, Slot, PlanRecipe)]


def observe_each_write(lab, observe):
    """Collect what `observe` finds as each write is about to commit, so after the one before."""
    observations = []
    event.listen(lab.database.backend.writer, "commit", lambda _: observations.append(observe()))
    return observations


@pytest.mark.parametrize("method", ["evp", "acr-hr", "ccr"])
def test_what_is_stored_is_what_the_planner_gave(lab, new_experiment, method):
    planning.make_plan(lab, experiment_id := new_experiment(method), OPTIONS)
    with planning.new_order(lab, experiment_id) as publish, lab.write() as db:
        assert publish(db) == 2
    plan = make_plan(method_named(method), SOURCES, OPTIONS)
    expected = [*plan.sessions, *another_order(plan.sessions, OPTIONS.seed, 2)]
    assert len(plan.sessions) > 2
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        loaded = plans.sessions(db, experiment)
        assert cells_of(map(plans.planned, loaded)) == cells_of(expected)
        assert cells_of(plans.planned_sessions(db, experiment)) == cells_of(expected)
        assert [session.seconds for session in loaded] == [
            float(session.seconds) for session in expected
        ]
        assert [session.addresses for session in plans.stored_sessions(db, experiment)] == [
            [cell.address for cell in session.cells] for session in loaded
        ]
        assert experiment.plan.deviations == list(plan.deviations)
        every_part = plans.playouts(lab, db, experiment)[1].all_parts(expected)
        assert rendering.unrendered(lab, db, experiment) == lab.store.missing(every_part)


def test_a_new_plan_is_written_in_batches_and_appears_all_at_once(lab, planned):
    old, cells_before = state_of(lab, planned), count(lab, Cell)
    observed = observe_each_write(lab, lambda: (count(lab, Cell), state_of(lab, planned)))
    planning.make_plan(lab, planned, OTHER_OPTIONS)
    new = state_of(lab, planned)
    counts = [cells_before, *(cells for cells, _ in observed), count(lab, Cell)]
    assert max(abs(later - earlier) for earlier, later in pairwise(counts)) == BATCH
    assert all(state in (old, new) for _, state in observed)
    assert all(before != after for before, after in zip(old, new, strict=True))
    assert {recipe.frames for recipe in new[-1].values()} == {10}


def test_a_clip_that_can_no_longer_be_used_loses_its_recipe(lab, planned):
    with lab.write() as db:
        db.execute(update(Clip).filter_by(name="S0_c0.y4m").values(problem="It is damaged."))
    planning.make_plan(lab, planned, OPTIONS)
    with lab.read() as db:
        assert db.scalars(select(Clip.name).where(Clip.recipe.is_(None))).all() == ["S0_c0.y4m"]
        assert experiments.get(db, planned).plan.warnings[-1].endswith("page: S0_c0.y4m.")


def test_a_plan_that_cannot_be_made_keeps_the_old_one(lab, planned):
    old = state_of(lab, planned)
    with pytest.raises(InputError, match="cannot hold its stabilisation"):
        planning.make_plan(lab, planned, PlanOptions(session_limit_s=10))
    assert state_of(lab, planned) == old


def test_a_write_that_fails_after_publishing_keeps_the_old_plan(lab, planned):
    old, rows = state_of(lab, planned), row_counts(lab)
    with (
        pytest.raises(ZeroDivisionError),
        planning.new_plan(lab, planned, OTHER_OPTIONS) as publish,
        lab.write() as db,
    ):
        publish(db)
        raise ZeroDivisionError
    discarded_plans.sweep(lab)
    assert (state_of(lab, planned), row_counts(lab)) == (old, rows)


def new_caller(lab):
    with lab.write() as db:
        _, secret = tokens.issue(db, TokenRole.API, name="script")
    return tokens.verify(lab, TokenRole.API, secret)


def test_a_caller_whose_token_is_revoked_meanwhile_changes_nothing(lab, planned):
    old, caller = state_of(lab, planned), new_caller(lab)
    with lab.write() as db:
        tokens.revoke(db, TokenRole.API)
    with pytest.raises(NotSignedInError):
        planning.make_plan(lab, planned, OTHER_OPTIONS, caller)
    assert state_of(lab, planned) == old


def remove_a_clip(lab, experiment_id):
    with lab.write() as db:
        experiments.discard_plan(db, experiments.get(db, experiment_id), "A clip was removed.")
        db.execute(delete(Clip).filter_by(name="S0_c0.y4m"))


def invite_a_site(lab, experiment_id):
    with lab.write() as db:
        experiments.get(db, experiment_id).sites[0].invited_at = now()


def delete_experiment(lab, experiment_id):
    deletion.remove(lab, experiment_id, new_caller(lab))


@pytest.mark.parametrize("moment", ["while planning", "before publishing"])
@pytest.mark.parametrize(
    ("change", "error", "message", "plans_left"),
    [
        (remove_a_clip, StateError, "changed while this plan was being made", 0),
        (invite_a_site, StateError, "invited, so the clips and the plan are frozen", 1),
        (delete_experiment, NotFoundError, "no such experiment", 0),
    ],
)
def test_a_change_meanwhile_is_not_held_up_and_refuses_the_plan(
    lab, planned, monkeypatch, moment, change, error, message, plans_left
):
    def run_then_change(work, *_):
        result = work()
        change(lab, planned)
        return result

    rows = row_counts(lab)
    if moment == "while planning":
        monkeypatch.setattr(child_process, "run", run_then_change)
    with (
        pytest.raises(error, match=message),
        planning.new_plan(lab, planned, OTHER_OPTIONS) as publish,
    ):
        if moment == "before publishing":
            change(lab, planned)
        with lab.write() as db:
            publish(db)
    discarded_plans.sweep(lab)
    assert row_counts(lab) == (rows if plans_left else [0] * 5)


def test_a_draft_is_not_swept_while_it_is_being_written(lab, new_experiment):
    experiment_id = new_experiment()
    with planning.new_plan(lab, experiment_id, OPTIONS) as publish:
        assert not discarded_plans.sweep_batch(lab)
        with lab.write() as db:
            publish(db)
    sessions = [session.planned for session in state_of(lab, experiment_id)[0]]
    assert cells_of(sessions) == cells_of(make_plan(method_named("evp"), SOURCES, OPTIONS).sessions)


@pytest.mark.parametrize("hours", [2, -2])
def test_an_abandoned_draft_is_swept_and_can_then_not_be_published(
    lab, planned, monkeypatch, hours
):
    old, rows = state_of(lab, planned), row_counts(lab)
    with planning.new_plan(lab, planned, OTHER_OPTIONS) as publish:
        monkeypatch.setattr(discarded_plans, "now", lambda: now() + timedelta(hours=hours))
        assert discarded_plans.sweep_batch(lab)
        with pytest.raises(StateError, match="cleared away"), lab.write() as db:
            publish(db)
        discarded_plans.sweep(lab)
        assert (state_of(lab, planned), row_counts(lab)) == (old, rows)


def test_a_discarded_plan_is_gone_at_once_and_its_rows_go_in_batches(lab, new_experiment, planned):
    other, rows = state_of(lab, planned), row_counts(lab)
    planning.make_plan(lab, experiment_id := new_experiment(), OPTIONS)
    counts = observe_each_write(lab, lambda: count(lab, Cell))
    with lab.write() as db:
        experiments.discard_plan(db, experiments.get(db, experiment_id), "Labels were changed.")
    sessions, deviations, _, recipes = state_of(lab, experiment_id)
    assert (sessions, deviations, recipes) == ([], None, {})
    discarded_plans.sweep(lab)
    assert max(earlier - later for earlier, later in pairwise([*counts, rows[2]])) == BATCH
    assert (state_of(lab, planned), row_counts(lab)) == (other, rows)


def test_an_order_that_is_not_published_leaves_nothing(lab, planned):
    old, rows = state_of(lab, planned), row_counts(lab)
    with planning.new_order(lab, planned):
        assert state_of(lab, planned) == old
    discarded_plans.sweep(lab)
    assert (state_of(lab, planned), row_counts(lab)) == (old, rows)
