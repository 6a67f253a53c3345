"""Changing an experiment's method, until it is frozen."""

from dataclasses import replace

import pytest

from app.db.base import now
from app.db.enums import TokenRole
from app.errors import InputError, StateError
from app.lab.auth import api_tokens, tokens
from app.lab.core import audit
from app.lab.experiments import experiments, wording
from app.lab.planning import method_change, planning
from app.lab.planning.method_change import UnagreedError
from app.protocol.built_in import EVP, METHODS
from app.protocol.options import ListedPair, PlanOptions

ACR = METHODS["acr"]


@pytest.fixture
def caller(lab):
    with lab.write() as db:
        secret = api_tokens.create(db, "Ada")
    return tokens.verify(lab, TokenRole.API, secret)


def state(lab, experiment_id):
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        return {
            "method": experiment.method,
            "planned": experiment.plan is not None,
            "options": experiments.plan_options(experiment),
            "edits": experiments.wording_of(experiment).edits,
            "analysis": experiment.analysis_choices,
            "conditions": [clip.condition for clip in experiment.clips],
            "log": {entry.action: entry.detail for entry in audit.of_experiment(db, experiment)},
        }


def test_what_a_change_costs_is_said_first_logged_and_undone(lab, caller, new_experiment):
    made = new_experiment()
    pairs = (ListedPair("c0", "c1"),)
    options = PlanOptions(seed=7, pairs=pairs, check_cells=1, gap_s=1, vote_s=8, repetitions=2)
    planning.make_plan(lab, made, options)
    edits = {"grade.10": "Flawless", "slate.vote": "Score {number}"}
    wording.change(lab, made, caller, "en", edits)
    with lab.write() as db:
        experiments.get(db, made).analysis_choices = {"rule": "none", "anchor": "c0"}
    before = state(lab, made)

    with pytest.raises(UnagreedError) as asked:
        method_change.change(lab, made, caller, ACR, agreed=[])
    assert asked.value.effects == [
        "This discards the plan, which must then be made again. Rendered clips are kept.",
        "Your edits on the Wording page are dropped for: grade.10.",
        "These options of the plan go back to the method's own: “Your own pairs”, “Check cells” "
        "and “Between clips, s”.",
        "These choices on the Results page are forgotten: the screening rule.",
    ]
    assert state(lab, made) == before

    method_change.change(lab, made, caller, ACR, agreed=asked.value.effects)
    after = state(lab, made)
    assert (after["method"], after["planned"]) == (ACR, False)
    assert after["options"] == PlanOptions(seed=7, vote_s=8, repetitions=2)
    assert after["edits"] == {"slate.vote": "Score {number}"}
    assert after["analysis"] == {"anchor": "c0"}
    assert "grade.10" in after["log"]["Method changed"]
    planning.make_plan(lab, made, after["options"])

    with lab.read() as db:
        earlier = method_change.earlier_of(experiments.get(db, made))
    method_change.change(lab, made, caller, earlier.method)
    undone = state(lab, made)
    for part in ("method", "options", "edits", "analysis"):
        assert undone[part] == before[part]


def test_changed_answers_to_traps_do_not_outlast_their_scale(lab, caller, new_experiment):
    made = new_experiment()
    answers = {"source": "s0", "stimulus": "s0_c0", "kind": "bad", "lowest": 0, "highest": 6}
    choices = {"trap_answers": [answers]}
    with lab.write() as db:
        experiments.get(db, made).analysis_choices = choices
    assert method_change.change(lab, made, caller, replace(EVP, scale=ACR.scale)) == [
        "These choices on the Results page are forgotten: the changed answers to traps."
    ]
    assert state(lab, made)["analysis"] == {}
    method_change.change(lab, made, caller, EVP)
    assert state(lab, made)["analysis"] == choices


def test_a_length_that_the_plan_page_saved_does_not_hide_the_new_one(lab, caller, new_experiment):
    planning.make_plan(lab, made := new_experiment(), PlanOptions(gap_s=0.5, vote_s=5))
    effects = method_change.change(lab, made, caller, slower := replace(EVP, vote_s=9))
    assert len(effects) == 1
    assert state(lab, made)["options"].vote_seconds(slower) == 9


def test_lone_clips_are_labelled_as_the_new_method_takes_them(lab, caller, new_experiment):
    made = new_experiment(sources=3, stimuli=0)
    with lab.write() as db:
        for clip in experiments.get(db, made).clips:
            clip.labels_proposed = True
    effects = method_change.change(lab, made, caller, ACR)
    assert effects == ["Each clip that is alone in its source is rated by itself: 3 clips."]
    assert state(lab, made)["conditions"] == ["as recorded"] * 3
    method_change.change(lab, made, caller, EVP)
    assert state(lab, made)["conditions"] == ["reference"] * 3


def test_a_second_tab_a_frozen_test_and_a_slate_with_no_font_change_nothing(
    lab, caller, new_experiment
):
    made = new_experiment()
    method_change.change(lab, made, caller, ACR, shown=method_change.checksum_of(EVP))
    with pytest.raises(StateError, match="changed elsewhere"):
        method_change.change(lab, made, caller, METHODS["pc"], shown=method_change.checksum_of(EVP))
    for slates in ({"vote": "\U0010fffd {number}"}, {"intro": "\U0010fffd"}):
        steps = (replace(EVP.timeline[0], slate="intro"), *EVP.timeline[1:])
        unreadable = replace(EVP, timeline=steps, slates={"intro": "Original"} | slates)
        with pytest.raises(InputError, match="No one font"):
            method_change.change(lab, made, caller, unreadable)
    with lab.write() as db:
        experiments.get(db, made).sites[0].invited_at = now()
    with pytest.raises(StateError, match=r"method is frozen\. Repeat it"):
        method_change.change(lab, made, caller, EVP)
    assert state(lab, made)["method"] == ACR
