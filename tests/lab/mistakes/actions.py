"""What people and devices do in a room. Each action is told to the product and to the model."""

import itertools
import random
from dataclasses import dataclass, field

from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    precondition,
    rule,
)

from tests.lab.mistakes.model import EVERY_CUE, Model, Run, Showing, Viewer, Vote
from tests.lab.mistakes.room import EXPERIMENT, SITE
from tests.support.clients import ok

CHOICES = st.sampled_from(["new", "earlier", "both", None])
ANY = st.integers(0, 59)
"""It picks one of whatever there is to choose from at that step."""
NETWORKS = st.sampled_from(
    ["offline in the last run", "offline a cell behind", "offline", "online"]
)


def one_of(things, index):
    return things[index % len(things)]


@dataclass(eq=False)
class Tablet:
    viewer: Viewer
    seat: str
    group: int
    network: str = "online"
    known_run: Run | None = None
    signed_out: bool = False
    outbox: list = field(default_factory=list)
    sent: list = field(default_factory=list)


class InTheRoom(RuleBasedStateMachine):
    def __init__(self, room):
        super().__init__()
        self.room, self.script, self.tick = room, room.script, room.clock.tick
        self.model, self.tablets, self.random = Model(), [], random.Random(15)
        self.orders, self.is_extended = [1], False
        self.live = None
        """The presentation that the display is in the middle of, and its showing."""

    @property
    def group(self):
        return len(self.orders)

    @property
    def run(self):
        return next((run for run in self.model.runs if run.is_open), None)

    @property
    def in_room(self):
        newest = {tablet.viewer: tablet for tablet in self.tablets}.values()
        return [tablet for tablet in newest if tablet.group == self.group and not tablet.signed_out]

    def closed_runs(self):
        return [run for run in self.model.runs if not run.is_open]

    def post(self, path, body=None):
        self.tick()
        return self.script.post(f"{SITE}/{path}", body)

    def succeeds(self, method, path, body=None):
        """Try something that the product may refuse. The invariants show that nothing changed."""
        self.tick()
        answer = self.script.raw(method, f"{SITE}/{path}", body)
        assert answer.is_success or answer.status_code == 409, answer.text
        return answer.is_success

    # The display, and the viewers who watch it.

    def begin_showing(self):
        """Have the display play the next cell up to slot A, after any that only stabilise."""
        path = f"runs/{self.run.id}"
        if not (presentation := self.room.cued()):
            self.room.start_display()
            self.post(f"{path}/resume")
            presentation = self.room.cued()
        while presentation:
            showing = Showing(self.script.get(f"{SITE}/{path}")["cell"], self.tick(), cues=1)
            self.run.showings.append(showing)
            self.live = presentation, showing
            if showing.cell >= 4:
                self.room.report(presentation, "playing", 1)
                self.everyone_taps(0)
                return
            presentation = self.end_showing()

    def end_showing(self, faulty=False):
        (presentation, showing), self.live = self.live, None
        showing.cues, showing.faulty = EVERY_CUE, faulty
        self.tick()
        return self.room.report(presentation, "ended", EVERY_CUE, stalls=int(faulty))

    def cut_short(self):
        if self.live:
            self.live[1].faulty, self.live = True, None

    @precondition(lambda self: self.run)
    @rule(cells=st.integers(1, 3), faulty=st.booleans(), stop_midway=st.booleans())
    def play(self, cells, faulty, stop_midway):
        for _ in range(cells):
            if not self.live:
                self.begin_showing()
            if self.live:
                self.end_showing(faulty)
                self.everyone_taps(1)
        if stop_midway:
            self.begin_showing()

    @precondition(lambda self: self.live)
    @rule()
    def display_crashes(self):
        self.tick()
        self.room.start_display()
        self.cut_short()

    def everyone_taps(self, slot):
        for tablet in self.in_room:
            if self.random.random() < 0.85:
                self.tap(tablet, self.run.showings[-1].cell, slot)

    def tap(self, tablet, cell, slot):
        run, score, known = self.run, self.random.randint(0, 10), tablet.known_run
        vote = Vote(tablet.viewer, run, cell, slot, score, self.tick())
        if tablet.network == "online":
            tablet.known_run, place = run, {"run": run.id, "offline": False}
        elif tablet.network == "offline in the last run" and known and cell in known.cells:
            place = {"run": known.id, "offline": True}
            if known.session != run.session:
                vote.run, vote.meant = known, (run, cell)
        else:
            place = {"session": run.session, "offline": True}
            if tablet.network == "offline a cell behind":
                vote.cell, vote.meant = cell - 1, (run, cell)
        tablet.outbox.append((self.room.tap(cell=vote.cell, slot=slot, score=score, **place), vote))
        if tablet.network == "online":
            self.deliver(tablet)

    @precondition(lambda self: self.run and self.run.showings and self.in_room)
    @rule(who=ANY, which=ANY, slot=st.integers(0, 1))
    def go_back_and_vote(self, who, which, slot):
        """A viewer corrects a vote, or scores a clip that they missed, or that is yet to come."""
        tablet, showing = one_of(self.in_room, who), one_of(self.run.showings[-3:], which)
        if tablet.network == "online":
            self.tap(tablet, showing.cell, slot)

    # The network.

    def deliver(self, tablet, again=()):
        taps = [tap for tap, _ in tablet.outbox] + [*again]
        self.random.shuffle(taps)
        self.tick()
        # A vote that is refused for good goes first, and must not hold up the others.
        refused = self.room.tap(run=self.model.runs[0].id, cell=99, slot=0, score=5)
        answer = self.room.http.post(f"{tablet.seat}/votes", json=[refused, *taps])
        if tablet.signed_out:
            assert answer.status_code == 401
            return
        receipts = {receipt["key"]: receipt["status"] for receipt in ok(answer).json()}
        assert receipts.pop(refused["key"]) == "refused"
        assert "refused" not in receipts.values()
        for tap, vote in tablet.outbox:
            vote.late = not vote.run.is_open
            assert receipts[tap["key"]] == ("late" if vote.is_held else "saved")
            self.model.votes.append(vote)
            tablet.sent.append(tap)
        tablet.outbox.clear()

    @rule(who=ANY, network=NETWORKS)
    def network_changes(self, who, network):
        (tablet := one_of(self.tablets, who)).network = network
        if network == "online":
            self.deliver(tablet)

    @rule(resent=st.integers(0, 20))
    def every_tablet_gets_through(self, resent):
        """Some answers were lost, so those votes come a second time."""
        for tablet in self.tablets:
            self.deliver(tablet, again=tablet.sent[len(tablet.sent) - resent :])

    # Viewers and groups.

    def seat(self, viewer, seat):
        self.tablets.append(Tablet(viewer, seat, self.group))

    def note_arrival(self, viewer):
        for run in self.model.runs:
            if run.group == viewer.group and run.showings and not run.on_paper:
                viewer.joined.setdefault(run, self.tick())

    @precondition(lambda self: len(self.in_room) < 4)
    @rule()
    def join(self):
        code, attempt = self.room.code("join"), self.tick()
        seat = self.room.join(code, attempt)
        assert self.room.join(code, attempt) == seat, "A double tap has made two viewers."
        listed = self.script.items(f"{SITE}/viewers")
        assert len(listed) == len(self.model.viewers) + 1
        self.model.viewers.append(
            viewer := Viewer(listed[-1]["id"], listed[-1]["name"], self.group)
        )
        self.note_arrival(viewer)
        self.seat(viewer, seat)

    @rule(who=ANY)
    def take_another_tablet(self, who):
        """A viewer's battery is flat, or they come back with a later group."""
        viewer = one_of(self.model.viewers, who)
        code = self.post(f"viewers/{viewer.id}/code")["code"]
        self.seat(viewer, self.room.join(code, self.tick()))
        if viewer.group != self.group:
            viewer.group = self.group
            self.note_arrival(viewer)

    @precondition(lambda self: self.in_room)
    @rule(who=ANY, delete=st.booleans())
    def remove_the_wrong_viewer(self, who, delete):
        tablet = one_of(self.in_room, who)
        path = f"viewers/{tablet.viewer.id}"
        if delete:
            has_voted = any(vote.viewer is tablet.viewer for vote in self.model.votes)
            assert self.succeeds("DELETE", path) != has_voted
            tablet.signed_out = not has_voted
        else:
            self.post(f"{path}/dismiss")
            tablet.signed_out = True
        self.deliver(tablet)
        self.post(f"{path}/restore")
        tablet.signed_out = False
        self.deliver(tablet)

    @precondition(lambda self: not self.run and self.model.runs[-1].group == self.group < 3)
    @rule(new_order=st.booleans(), regret=st.booleans())
    def begin_group(self, new_order, regret):
        self.post("groups", {"new_order": new_order})
        newest = self.script.get(f"{EXPERIMENT}/plan")["sessions"][-1]["order"]
        self.orders.append(newest if new_order else self.orders[-1])
        if regret:
            assert self.succeeds("DELETE", f"groups/{self.group}")
            self.orders.pop()
        else:
            self.join()
        for tablet in self.tablets:
            state = ok(self.room.http.get(f"{tablet.seat}/state")).json()
            assert state["current"] == (tablet in self.in_room)

    # Runs.

    def add_run(self, which, choice, on_paper):
        sessions = self.room.sessions(self.orders[-1])
        session = one_of([*sessions], which)
        body = {"session": session, "repeat_choice": choice, "shown_elsewhere": on_paper}
        state = self.post("runs", body)
        run = Run(state["id"], state["number"], self.group, session, sessions[session], choice)
        self.model.runs.append(run)
        return run

    @rule(which=ANY, choice=CHOICES, cells=st.integers(0, 4), stop_midway=st.booleans())
    def start_run(self, which, choice, cells, stop_midway):
        if self.run:
            self.close_run()
        self.room.start_display()
        self.add_run(which, choice, on_paper=False)
        self.play(cells, faulty=False, stop_midway=stop_midway)

    @precondition(lambda self: not self.run and self.in_room)
    @rule(which=ANY, choice=CHOICES)
    def show_a_session_without_a_display(self, which, choice):
        run = self.add_run(which, choice, on_paper=True)
        run.is_open, run.on_paper = False, True
        run.showings = [Showing(cell, self.tick(), EVERY_CUE) for cell in run.cells]
        self.type_in(run, self.in_room[0].viewer, boxes=4)

    @precondition(lambda self: self.run)
    @rule()
    def close_run(self):
        run = self.run
        state = self.post(f"runs/{run.id}/close")
        self.cut_short()
        run.is_open = False
        assert state["ended_early"] == bool(run.cells_left())

    @rule(which=ANY, cells=st.integers(0, 2))
    def reopen_run(self, which, cells):
        """The run that is open is ended by mistake, or else an earlier one is wanted again."""
        if run := self.run:
            self.close_run()
        run = run or one_of(self.model.runs, which)
        followed = any(
            later.session == run.session and later.number > run.number for later in self.model.runs
        )
        must_work = run.group == self.group and not (run.on_paper or run.left_out or followed)
        if not self.succeeds("POST", f"runs/{run.id}/reopen"):
            assert not must_work
            return
        run.is_open = True
        assert set(self.script.get(f"{SITE}/runs/{run.id}")["queue"]) >= set(run.cells_left())
        self.play(cells, faulty=False, stop_midway=False)

    @precondition(lambda self: self.run and self.run.showings and not self.live)
    @rule(which=ANY, faulty=st.booleans())
    def repeat_cell(self, which, faulty):
        self.room.start_display()
        cell = one_of(self.run.showings[-2:], which).cell
        self.post(f"runs/{self.run.id}/repeat", {"cell": cell})
        self.play(1, faulty, stop_midway=False)

    def type_in(self, run, viewer, boxes):
        shown = [box for box in itertools.product(run.cells, (0, 1)) if run.has_shown(*box)]
        standing, scores = self.model.standing(), {}
        for cell, slot in shown[-boxes:]:
            score = scores[f"{cell}{'AB'[slot]}"] = self.random.choice([None, *range(0, 11, 2)])
            earlier = standing.get((viewer, run, cell, slot))
            if score != (earlier and earlier.score):
                self.model.votes.append(Vote(viewer, run, cell, slot, score, self.tick(), True))
        self.script.patch(f"{SITE}/runs/{run.id}/sheets/{viewer.id}", {"scores": scores})

    @precondition(closed_runs)
    @rule(which=ANY, who=ANY, boxes=st.integers(1, 4))
    def type_in_a_sheet(self, which, who, boxes):
        self.type_in(one_of(self.closed_runs(), which), one_of(self.model.viewers, who), boxes)
