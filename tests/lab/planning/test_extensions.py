"""Extending a stored plan, and taking the extension back."""

from dataclasses import replace

import pytest
from sqlalchemy import func, select

from app.db.enums import RunStatus, TokenRole
from app.db.models import Cell, Clip, PlanBlock, PlanRecipe, Run
from app.errors import NotFoundError, StateError
from app.lab.auth import tokens
from app.lab.clips import inspection
from app.lab.core import serialization
from app.lab.experiments import discarded_plans, experiments
from app.lab.planning import extensions, planning, plans
from app.lab.planning.playout import distinct_parts
from app.lab.sites.formats.fingerprint import essentials_of
from app.media.formats import ClipInfo
from app.protocol.extension import ExtensionOptions
from app.protocol.options import PlanOptions
from tests.support.databases import on_both_databases
from tests.support.local_lab import InProcessScript


@pytest.fixture
def operator(lab):
    with lab.write() as db:
        _, secret = tokens.issue(db, TokenRole.API, name="tests")
    return tokens.verify(lab, TokenRole.API, secret)


@pytest.fixture
def planned(lab, new_experiment):
    experiment_id = new_experiment()
    planning.make_plan(lab, experiment_id, PlanOptions())
    return experiment_id


def add_clips(lab, experiment_id, condition="late", sources=("S0", "S1", "S2", "S3"), **video):
    """Add checked clips that are like the first one, but for some facts of their format."""
    with lab.write() as db:
        first = experiments.get(db, experiment_id).clips[0]
        info = serialization.load(ClipInfo, first.info)
        info = replace(info, format=replace(info.format, **video))
        db.add_all(
            Clip(
                experiment_id=experiment_id,
                name=f"{source}_{condition}.y4m",
                source=source,
                condition=condition,
                path=first.path,
                checked_as=first.checked_as,
                info=serialization.dump(info)
                | {"sha256": f"{source}{condition}".encode().hex().zfill(64)},
            )
            for source in sources
        )


def as_stored(lab, experiment_id, block):
    """Return a block's fingerprint, its stored sessions, and the keys of its parts."""
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        sessions = [one for one in plans.sessions(db, experiment) if one.block == block]
        return (
            essentials_of(db, experiment, block).fingerprint,
            [one for one in plans.stored_sessions(db, experiment) if one.planned.block == block],
            [
                part.key
                for part in distinct_parts(
                    plans.playouts(lab, db, experiment), [*map(plans.planned, sessions)]
                )
            ],
        )


def extend(lab, experiment_id, operator, **options):
    extensions.extend(lab, experiment_id, ExtensionOptions(**options), operator)


def take_back(lab, experiment_id, block):
    with lab.write() as db:
        extensions.take_back(db, experiments.get(db, experiment_id), block)


@on_both_databases
def test_a_deeper_clip_changes_nothing_in_the_first_block(lab, planned, operator):
    before = as_stored(lab, planned, 1)
    add_clips(lab, planned, depth=10)
    extend(lab, planned, operator)
    assert as_stored(lab, planned, 1) == before
    assert as_stored(lab, planned, 2)[0] != before[0]
    with lab.read() as db:
        experiment = experiments.get(db, planned)
        for block, depth in ((1, 8), (2, 10)):
            recipes = plans.recipes(db, experiment, block).values()
            assert {recipe.shown_as.depth for recipe in recipes} == {depth}
        assert "S0 reference" in plans.conversions(experiment)["Shifted from 8 to 10 bits."]
        assert {video.depth for video in plans.formats_shown(db, experiment)} == {8, 10}


def test_a_late_clip_has_no_say_in_the_colours_of_an_untagged_source(lab, planned, operator):
    with lab.read() as db:
        shown = plans.formats_shown(db, experiments.get(db, planned))[0].colour
    add_clips(lab, planned, sources=["S0"], colour=replace(shown, matrix="smpte170m"))
    with lab.read() as db:
        problems = inspection.inventory(lab, experiments.get(db, planned)).material.problems
    assert [*problems.values()] == [
        "It does not match its source. Its colour matrix is tagged smpte170m; the source is shown "
        "as bt709."
    ]
    with pytest.raises(StateError, match=r"The Clips page says why it lacks S0_late\.y4m"):
        extend(lab, planned, operator)


def test_each_order_gets_the_extension_whether_it_was_drawn_before_or_after(lab, planned, operator):
    def draw_order():
        with planning.new_order(lab, planned) as publish, lab.write() as db:
            publish(db)

    draw_order()
    add_clips(lab, planned)
    extend(lab, planned, operator)
    draw_order()
    sessions = as_stored(lab, planned, 2)[1]
    assert [(one.order, one.planned.number) for one in sessions] == [(1, 2), (2, 2), (3, 2)]
    orders = [
        [(cell.source, *cell.conditions) for cell in one.planned.cells[4:]] for one in sessions
    ]
    assert sorted(orders[0]) == sorted(orders[1]) == sorted(orders[2])
    assert orders[0] != orders[1] != orders[2]


def test_a_plan_that_lacks_nothing_is_not_extended(lab, planned, operator):
    add_clips(lab, planned)
    extend(lab, planned, operator)
    with pytest.raises(StateError, match="has every clip already"):
        extend(lab, planned, operator)


@on_both_databases
def test_taking_back_leaves_the_rows_that_there_were(lab, planned, operator):
    def row_counts():
        with lab.read() as db:
            return [
                db.scalar(select(func.count(table.id))) for table in (Cell, PlanRecipe, PlanBlock)
            ]

    before = row_counts(), as_stored(lab, planned, 1)
    add_clips(lab, planned)
    extend(lab, planned, operator)
    extension = as_stored(lab, planned, 2)[0]
    take_back(lab, planned, 2)
    discarded_plans.sweep(lab)
    assert (row_counts(), as_stored(lab, planned, 1)) == before
    with pytest.raises(NotFoundError, match="no such extension"):
        take_back(lab, planned, 2)
    extend(lab, planned, operator)
    assert as_stored(lab, planned, 2)[0] == extension


@on_both_databases
def test_a_spare_clip_with_planned_labels_does_not_keep_an_extension(lab, planned, operator):
    with lab.read() as db:
        clips = experiments.get(db, planned).clips
        earlier = next(clip for clip in clips if clip.condition != "reference")
    add_clips(lab, planned, earlier.condition, [earlier.source])
    add_clips(lab, planned)
    extend(lab, planned, operator)
    script, experiment = InProcessScript(lab, "sheets"), f"experiments/{planned}"
    for site, condition in (("Oslo", earlier.condition), ("Rome", "late")):
        sheet = f"source,condition,viewer,score\n{earlier.source},{condition},v01,4\n"
        script.put(f"{experiment}/sites/{site}/votes", sheet)
    with pytest.raises(StateError, match=r"^Imported votes of Rome are on"):
        take_back(lab, planned, 2)


def test_only_the_last_extension_is_taken_back_and_only_before_it_is_run(lab, planned, operator):
    for condition in ("late", "later"):
        add_clips(lab, planned, condition)
        extend(lab, planned, operator)
    with lab.write() as db:
        experiment = experiments.get(db, planned)
        site, session = experiment.sites[0], experiment.plan.sessions[-1]
        place = {"site_id": site.id, "session": session, "group": site.groups[0]}
        db.add(Run(**place, number=1, state=RunStatus.CLOSED, queue=[]))
    for block, reason in ((1, "no extension"), (2, "A later extension"), (3, "A run has shown")):
        with pytest.raises(StateError, match=reason):
            take_back(lab, planned, block)
