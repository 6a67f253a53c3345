"""Subsets are dealt, taken back and replaced until each stimulus has its votes."""

import random
from collections import Counter

import pytest

from app.db.link_models import Link
from app.errors import InputError
from app.lab.amendments import withdrawals
from app.lab.experiments import experiments
from app.lab.links import admission, station_state, subsets
from app.lab.planning import plans
from app.protocol.built_in import METHODS
from app.protocol.links.dealing import check_subsets
from app.protocol.links.messages import Obstacle, Stage
from app.protocol.links.settings import LinkSettings
from app.protocol.trap_settings import TrapKind, TrapSetting
from tests.support.clients import ok
from tests.support.crowd import Crowd, Member
from tests.support.databases import BACKENDS, new_database
from tests.support.local_lab import InProcessScript, WriteWatch, browser_of, open_lab

UNSCORED = 6 + 4
"""The training and the stabilisation come before a viewer's first scored cell."""


@pytest.fixture
def lab(tmp_path):
    with open_lab(tmp_path) as lab:
        yield lab


def good(cell):
    return [9] * len(cell.conditions)


def stimuli_of(cells):
    scored = (cell for cell in cells if cell.role == "scored")
    return {(cell.source, condition) for cell in scored for condition in cell.conditions}


def totals(crowd):
    rows = crowd.progress()
    return sum(row.votes for row in rows), sum(row.out for row in rows)


def stage_of(member):
    return member.station(lambda station: station.stage)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_leavers_unrated_cells_are_dealt_again_and_they_can_still_finish(tmp_path, backend):
    with new_database(backend) as url, open_lab(tmp_path, url) as lab:
        crowd = Crowd(lab, 20, cells_per_viewer=10, votes_wanted=1, idle_minutes=20)
        leaver = Member(crowd).advance().rate(good, UNSCORED + 4)
        assert (totals(crowd), crowd.obstacle()) == ((8, 12), Obstacle.FULL)
        crowd.wait(19)
        assert leaver.station(lambda own: subsets.stalled_after(own.link)).seconds == 600
        assert not leaver.station(subsets.is_taken_back)
        assert crowd.obstacle() == Obstacle.FULL

        crowd.wait(1)
        assert leaver.station(subsets.is_taken_back)
        with lab.write() as db:
            link = db.get(Link, crowd.link_id)
            link.settings = link.settings | {"cells_per_viewer": 6}
        heir = Member(crowd).advance()
        assert stage_of(leaver) == Stage.TAKEN_BACK
        unrated = stimuli_of(cell for *_, cell in leaver.to_do)
        assert stimuli_of(heir.rate(good).done) == unrated
        assert totals(crowd) == (20, 0)

        assert stage_of(leaver.advance()) == Stage.WATCHING
        assert totals(crowd) == (20, 12)
        assert stage_of(leaver.rate(good)) == Stage.FINISHED
        assert totals(crowd) == (32, 0)


def test_one_who_consented_while_the_last_cells_were_dealt_is_told_and_may_try_again(lab):
    crowd = Crowd(lab, 20, cells_per_viewer=10, votes_wanted=1)
    first, second = Member(crowd), Member(crowd)
    first.advance()
    assert second.advance().to_do == []
    with lab.read() as db:
        assert station_state.state(lab, db, second.bearer).obstacle == Obstacle.FULL
    assert browser_of(lab).get(f"/watch/{crowd.secret}").status_code == 410
    with pytest.raises(admission.NotAdmittedError, match="full"):
        Member(crowd)
    crowd.wait(30)
    assert len(second.advance().to_do) == UNSCORED + 10


def test_those_whom_the_traps_reject_are_replaced_under_the_limit_of_the_day(lab):
    traps = (TrapSetting(TrapKind.REFERENCE, 2),)
    crowd = Crowd(lab, 40, traps=traps, cells_per_viewer=20, votes_wanted=1)
    Member(crowd).advance().rate(lambda _: [0, 0])
    assert (totals(crowd), crowd.obstacle()) == ((40, 0), Obstacle.FULL)

    script = InProcessScript(lab)
    ok(script.raw("PATCH", f"experiments/{crowd.id}/choices", {"most_failed_traps": 1}))
    assert (totals(crowd), crowd.obstacle()) == ((0, 0), None)
    Member(crowd).advance().rate(good)
    assert (totals(crowd), crowd.obstacle()) == ((40, 0), Obstacle.FULL)
    crowd.allow_failed_traps("none")
    assert totals(crowd) == (80, 0)


@pytest.mark.parametrize(("method", "scores", "votes"), [("ccr", [1], 3), ("dscqs", [80, 40], 3)])
def test_a_cell_of_two_clips_may_be_one_vote(lab, method, scores, votes):
    crowd = Crowd(lab, 20, method, cells_per_viewer=5)
    Member(crowd).advance().rate(lambda _: scores, UNSCORED + votes)
    assert totals(crowd) == (votes, 5 - votes)
    crowd.wait(30)
    Member(crowd).advance()
    assert totals(crowd) == (votes, 5)


def test_a_withdrawal_holds_from_the_next_deal_and_no_deal_loads_the_plan(lab, monkeypatch):
    crowd = Crowd(lab, 20, "acr")
    loads = WriteWatch(lab, monkeypatch).calls_of(plans, "planned_sessions")

    def dealt():
        http = browser_of(lab)
        address = ok(http.post(f"/watch/{crowd.secret}")).headers["location"]
        http.post(f"{address}/advance")
        return {(row.source, *row.conditions): row.out for row in crowd.progress()}

    assert dealt()["Scene0", "vvc_r1"] == 1
    with lab.write() as db:
        withdrawals.add(db, experiments.get(db, crowd.id), {("Scene0", "vvc_r1"): "It"}, "Broken")
    assert Counter(dealt().values()) == {2: 19}
    with lab.write() as db:
        withdrawals.remove(db, experiments.get(db, crowd.id), [("Scene0", "vvc_r1")])
    assert dealt()["Scene0", "vvc_r1"] == 2
    assert loads == [False, False]


def test_200_simulated_viewers_fill_120_stimuli_and_find_the_better_system(lab):
    wanted, rng = 15, random.Random(1)
    traps = (TrapSetting(TrapKind.REFERENCE, 3),)
    crowd = Crowd(lab, 120, traps=traps, cells_per_viewer=6, votes_wanted=wanted)
    crowd.allow_failed_traps(0)
    difficulty = {f"Scene{number}": rng.uniform(-0.7, 0.7) for number in range(12)}

    def honest(bias):
        def score(source, condition):
            system, _, rate = condition.partition("_r")
            true = 1.5 * int(rate) + 0.6 * (system == "vvc") + difficulty[source] if rate else 9.5
            return min(10, max(0, round(true + bias + rng.gauss(0, 0.7))))

        return lambda cell: [score(cell.source, condition) for condition in cell.conditions]

    def at_random(cell):
        return [rng.randint(0, 10) for _ in cell.conditions]

    # Ten are under way at once. Two of them leave at any point, and one clicks at random.
    kinds = {}
    while not crowd.obstacle() and len(kinds) < 250:
        wave = [Member(crowd).advance() for _ in range(10) if not crowd.obstacle()]
        roles = rng.sample(["leaves"] * 2 + ["random"] + ["honest"] * 7, 10)
        for member, role in zip(wave, roles, strict=False):
            count = rng.randrange(len(member.to_do)) if role == "leaves" else None
            member.rate(at_random if role == "random" else honest(rng.gauss(0, 0.6)), count)
            kinds[member.station(lambda station: station.viewer.name)] = role, member
        crowd.wait(30)

    assert 200 <= len(kinds) <= 210
    assert crowd.obstacle() == Obstacle.FULL
    counted = Counter(
        stimulus
        for role, member in kinds.values()
        if role != "random"
        for stimulus in stimuli_of(member.done)
    )
    assert len(counted) == 120
    assert {*counted.values()} <= {wanted, wanted + 1}
    assert {(row.source, *row.conditions): row.votes for row in crowd.progress()} == counted

    results = InProcessScript(lab).get(f"experiments/{crowd.id}/results", screen="none")
    assert {(row["source"], row["condition"]): row["n"] for row in results["stimuli"]} == counted
    assert {row["viewer"] for row in results["viewers"] if row["rejected"]} == {
        name for name, (role, _) in kinds.items() if role == "random"
    }
    assert [verdict["winner"] for verdict in results["verdicts"]] == ["vvc"]
    assert [row["condition"] for row in results["conditions"]] == [
        f"{system}_r{rate}" for rate in (5, 4, 3, 2, 1) for system in ("vvc", "hevc")
    ]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"cells_per_viewer": 0}, "at least one cell"),
        ({"cells_per_viewer": 1}, "hidden reference"),
        ({"votes_wanted": 0}, "votes wanted"),
        ({"idle_minutes": 1}, "idle time"),
    ],
)
def test_settings_that_cannot_be_dealt_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        check_subsets(METHODS["acr-hr"], LinkSettings(**settings))
