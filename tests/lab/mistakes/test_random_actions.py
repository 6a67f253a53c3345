"""An operator, a display and tablets do things at random, and many of those are mistakes.

After every step, the votes that count must be those of `model.Model`. All votes are simulated.
"""

import itertools
import shutil
from functools import partial

import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.lab.mistakes.actions import ANY, CHOICES, NETWORKS, InTheRoom, one_of
from tests.lab.mistakes.model import Sheet
from tests.lab.mistakes.room import EXPERIMENT, SITE, Room
from tests.support.extended import make_late_system

SEED, WEEKS = 3, 14
DECISIONS = st.sampled_from(["moved", "accepted", "declined"])
MOVED, TAKEN_BACK = "filed on another cell", "filed here and taken back"


class Week(InTheRoom):
    """It adds the operator's decisions, each of which can be taken back, and what must hold."""

    @initialize(network=NETWORKS, second_run=ANY, choice=CHOICES, which=ANY, decision=DECISIONS)
    def begin(self, network, second_run, choice, which, decision):
        """Hypothesis leaves many rules out of a week, so each begins with something to decide."""
        self.room.pair_display()
        self.join()
        self.start_run(0, None, cells=1, stop_midway=True)
        self.join()
        self.play(1, faulty=True, stop_midway=False)
        self.tablets[0].network = network
        self.play(1, faulty=False, stop_midway=False)
        self.start_run(1 + second_run, choice, cells=2, stop_midway=False)
        self.every_tablet_gets_through(resent=0)
        if self.held_votes():
            self.decide_held_votes(which, decision, regret=False)

    def toggle(self, change, value, before, regret):
        """Make a change. If it is regretted at once, undoing it must leave no trace in a vote."""
        votes = regret and self.originals()
        change(value)
        if regret:
            self.votes_count_as_in_the_model()
            change(before)
            assert self.originals() == votes

    def late_arrivals(self):
        return [(viewer, run) for viewer in self.model.viewers for run in viewer.joined]

    @precondition(late_arrivals)
    @rule(which=ANY, regret=st.booleans())
    def vouch_for_a_late_joiner(self, which, regret):
        viewer, run = one_of(self.late_arrivals(), which)

        def change(present):
            self.script.put(f"{SITE}/viewers/{viewer.id}/presence/{run.id}", {"present": present})
            (viewer.vouched_for.add if present else viewer.vouched_for.discard)(run)

        self.toggle(change, run not in viewer.vouched_for, run in viewer.vouched_for, regret)

    @precondition(InTheRoom.closed_runs)
    @rule(which=ANY, regret=st.booleans())
    def leave_a_run_out(self, which, regret):
        run = one_of(self.closed_runs(), which)

        def change(left_out):
            body = {"leave_out": left_out, "reason": "The lights were on"}
            self.post(f"playback/{run.number}/exclusion", body)
            run.left_out = left_out

        self.toggle(change, not run.left_out, run.left_out, regret)

    @rule(which=ANY, choice=CHOICES, regret=st.booleans())
    def choose_what_counts_of_a_repeat(self, which, choice, regret):
        run = one_of(self.model.runs, which)

        def change(choice):
            self.post(f"playback/{run.number}/repeat-choice", {"repeat_choice": choice})
            run.repeat_choice = choice

        self.toggle(change, choice, run.repeat_choice, regret)

    def faulty_showings(self):
        return [(run, one) for run in self.model.runs for one in run.showings if one.faulty]

    @precondition(faulty_showings)
    @rule(which=ANY, regret=st.booleans())
    def leave_a_faulty_showing_out(self, which, regret):
        run, showing = one_of(self.faulty_showings(), which)

        def change(left_out):
            body = {"positions": [run.showings.index(showing) + 1], "leave_out": left_out}
            self.post(f"playback/{run.number}/presentations", body)
            showing.left_out = left_out

        self.toggle(change, not showing.left_out, showing.left_out, regret)

    def held_votes(self):
        return [vote for vote in self.model.votes if vote.is_held]

    def listed(self, *, decided):
        """Return the held votes that the operator is shown, by the tick at which they were cast."""
        rows = self.script.get(f"{SITE}/late-votes", limit=1000, decided=decided)["items"]
        return {self.room.clock.tick_of(row["tapped_at"]): row for row in rows}

    @precondition(held_votes)
    @rule(which=ANY, decision=DECISIONS, regret=st.booleans())
    def decide_held_votes(self, which, decision, regret):
        votes, rows = self.held_votes(), self.listed(decided=False) | self.listed(decided=True)
        assert sorted(rows) == sorted(vote.cast for vote in votes)
        for vote in votes[which % len(votes) :][:4]:
            if vote.meant:
                (run, cell), playing = vote.meant, rows[vote.cast]["playing"]
                assert (playing["run"], playing["cell"]) == (run.id, cell)
            wanted = decision if vote.meant or decision != "moved" else "accepted"
            change = partial(self.decide, vote)
            self.toggle(change, None if vote.decision else wanted, vote.decision, regret)

    def decide(self, vote, decision):
        row = self.listed(decided=bool(vote.decision))[vote.cast]
        body, before = {"votes": [row["id"]]}, self.model.standing()
        if decision in ("accepted", "declined"):
            self.post("late-votes", body | {"accept": decision == "accepted"})
        else:
            self.post("late-votes/move" if decision else "late-votes/undo", body)
        vote.decision = decision
        if vote.place:
            place, told = (vote.viewer, *vote.place), row[f"if_{decision}"]
            wins, earlier = self.model.standing()[place] is vote, before.get(place)
            assert told["overruled"] != wins
            assert told["replaces"] == (wins and bool(earlier) and earlier.score is not None)

    @rule(which=ANY, regret=st.booleans())
    def withdraw_a_stimulus(self, which, regret):
        cell = one_of([*self.model.runs[0].cells.values()], which)
        stimulus = cell["source"], one_of(cell["conditions"], which // 6)

        def change(withdrawn):
            body = dict(zip(("source", "condition"), stimulus, strict=True))
            if withdrawn:
                self.script.post(f"{EXPERIMENT}/stimuli/withdraw", body | {"reason": "Torn"})
            else:
                self.script.post(f"{EXPERIMENT}/stimuli/restore", body)
            (self.model.withdrawn.add if withdrawn else self.model.withdrawn.discard)(stimulus)

        was_withdrawn = stimulus in self.model.withdrawn
        self.toggle(change, not was_withdrawn, was_withdrawn, regret)

    @rule(regret=st.booleans())
    def import_another_labs_sheet(self, regret):
        viewer, votes = f"guest{self.tick()}", self.every_vote()
        rows = [
            ("Oslo", viewer, source, "anchor_r1", self.random.randint(0, 10))
            for source in ("Harbour", "Orchard")
        ]
        lines = ["viewer,source,condition,score", *(",".join(map(str, row[1:])) for row in rows)]
        receipt = self.script.put(f"{EXPERIMENT}/sites/Oslo/votes", "\n".join(lines))
        self.model.sheets.append(Sheet(receipt["id"], rows))
        if regret:
            self.withdraw_the_last_sheet()
            assert self.every_vote() == votes

    @precondition(lambda self: self.model.sheet_that_counts())
    @rule()
    def withdraw_the_last_sheet(self):
        sheet = self.model.sheet_that_counts()
        self.script.post(f"{EXPERIMENT}/submissions/{sheet.id}/withdraw")
        sheet.withdrawn = True

    @precondition(lambda self: not (self.is_extended or self.run))
    @rule()
    def add_a_late_system(self):
        before = [self.room.sessions(order) for order in self.orders]
        self.room.extend()
        self.is_extended = True
        for order, sessions in zip(self.orders, before, strict=True):
            assert sessions.items() < self.room.sessions(order).items()

    # What must hold.

    def every_vote(self, raw_votes=None):
        """Leave out what stands for a trap that was not answered, and so was never received."""
        return [
            (viewer.site, viewer.name, stimulus.source, stimulus.condition, score, left_out)
            for stimulus, viewer, score, _, left_out, details, *_ in raw_votes
            or self.room.raw_votes()
            if details().get("received_utc", True)
        ]

    def originals(self):
        """Return every vote but the copies that are left of moves which were taken back."""
        return sorted((vote for vote in self.every_vote() if vote[-1] != TAKEN_BACK), key=str)

    @invariant()
    def votes_count_as_in_the_model(self):
        votes = self.every_vote(raw_votes := self.room.raw_votes())
        answers = [(vote.viewer.name, vote.trap.answer) for vote in raw_votes if vote.trap]
        assert sorted(one for one in answers if one[1] is not None) == self.model.trap_answers()
        assert sorted(vote[:-1] for vote in votes if not vote[-1]) == self.model.counting()
        # A vote that is moved is copied. Any other is stored once, whether or not it counts.
        copies = sum(vote[-1] in (MOVED, TAKEN_BACK) for vote in votes)
        assert sum(vote[0] == "" for vote in votes) - copies == len(self.model.votes)

    @rule()
    def read_the_results(self):
        if not (expected := self.model.mean_scores()):
            return
        stimuli = self.script.get(f"{EXPERIMENT}/results", screen="none")["stimuli"]
        found = {(row["source"], row["condition"]): row for row in stimuli if row["n"]}
        assert found.keys() == expected.keys()
        for stimulus, row in found.items():
            assert (row["n"], row["mos"]) == pytest.approx(expected[stimulus])

    def teardown(self):
        try:
            self.read_the_results()
        finally:
            self.room.close()


def test_the_votes_that_count_follow_from_what_people_did(ladder, tmp_path):
    clips, prepared = tmp_path / "clips", tmp_path / "prepared"
    shutil.copytree(ladder, clips / "first")
    make_late_system(clips / "late")
    Room.prepare(prepared, clips)
    folders = (tmp_path / f"week-{number}" for number in itertools.count())

    @seed(SEED)
    def new_week():
        return Week(Room(shutil.copytree(prepared, next(folders)), clips))

    run_state_machine_as_test(
        new_week,
        settings=settings(
            max_examples=WEEKS,
            stateful_step_count=30,
            # Shrinking would take hours. A failure prints the steps that led to it.
            phases=["generate"],
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
