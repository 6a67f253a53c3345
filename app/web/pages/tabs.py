"""Which pages each step of an experiment has."""

from app.db.models import Experiment

_TITLES = {
    "clips": "Files",
    "measures": "Measures",
    "plan": "Sessions",
    "wording": "Wording",
    "repeat": "Repeat with another method",
    "room": "Display and viewers",
    "room/conditions": "Viewing conditions",
    "room/check": "Display check",
    "sites": "Sites",
    "results": "Scores",
    "by-site": "By site",
    "predictions": "Measures",
    "votes": "Imported votes",
    "coordinator": "Send to the coordinator",
    "playback": "Playback",
    "conformance": "Conformance",
    "log": "Log",
}


def tabs_by_step(
    experiment: Experiment, *, votes_only: bool, joined: bool
) -> dict[str, dict[str, str]]:
    """Return the paths and titles of each step's pages. `joined` is for another lab's test."""
    paths = {
        "clips": ["clips", "measures"],
        "plan": ["plan", "wording", "repeat"],
        "room": ["room", "room/conditions", "room/check", "sites"],
        "results": [
            *("results", "by-site", "predictions", "votes", "coordinator"),
            *("playback", "conformance", "log"),
        ],
    }
    if votes_only:
        paths |= {
            "votes": ["votes", "sites"],
            "results": ["results", "by-site", "predictions", "log"],
        }
    absent = {"sites", "by-site", "predictions", "votes"} if joined else {"coordinator"}
    if not experiment.clips:
        absent |= {"clips", "measures", "repeat"}
    if len(experiment.sites) == 1:
        absent.add("by-site")
    return {
        step: {path: _TITLES[path] for path in step_paths if path not in absent}
        for step, step_paths in paths.items()
    }
