"""Short ways to sit through runs, and to read what came of them.

In the plan of the `ladder` clips, cells 1 to 4 of session 1 stabilise and cells 5 to 8 are scored.
"""

from tests.support.clients import ok, vote


def sit(room, scores, *, session=1, cells=999, **fields):
    """Show a session and close it. The first tablet gives slot A of each cell in `scores`."""
    # A display that has been silent since the last session no longer counts as connected.
    room.display.restart()
    room.run = room.script.post(f"{room.path}/runs", {"session": session} | fields)["id"]
    room.display.play(cells)
    tap(room, scores)
    return room.control("close")


def tap(room, scores, tablet=0):
    return room.tablets[tablet].send(*(vote(room.run, cell, 0, scores[cell]) for cell in scores))


def stop_in_vote_slate(room):
    ok(room.display.report("playing", 3, evidence={"frames_shown": 190}))
    return room.control("close")


def means(script, experiment):
    stimuli = script.get(f"{experiment}/results", screen="none")["stimuli"]
    return sorted(stimulus["mos"] for stimulus in stimuli if stimulus["n"])


def warnings(script, experiment, **query):
    return "\n".join(script.get(f"{experiment}/results", screen="none", **query)["warnings"])


def logged(room, *actions):
    entries = room.script.items(f"{room.experiment}/log")
    return [f"{row['action']}: {row['detail']}" for row in entries if row["action"] in actions]


def finding(room, requirement):
    findings = room.script.get(f"{room.experiment}/conformance")
    (found,) = (row for row in findings if row["requirement"].startswith(requirement))
    return found["verdict"], found["detail"]
