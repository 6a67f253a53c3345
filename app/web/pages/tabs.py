"""Which pages each step of an experiment has."""

from app.db.models import Experiment
from app.lab.amendments import display_names
from app.lab.clips.companions import overview
from app.lab.links import links

_TITLES = {
    "clips": "Files",
    "bitstreams": "Bitstreams and MD5s",
    "measures": "Measures",
    "stimuli/names": "Bitrates and names",
    "stimuli": "Withdraw stimuli",
    "plan": "Sessions",
    "method": "Customise the method",
    "wording": "Wording",
    "repeat": "Repeat with another method",
    "room": "Display and viewers",
    "room/conditions": "Viewing conditions",
    "room/check": "Display check",
    "room/links": "Links",
    "run": "In the room",
    "run/links": "Viewers by link",
    "run/links/passed": "Who passed",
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
_AMENDING = ("stimuli/names", "stimuli")


def tabs_by_step(
    experiment: Experiment, *, votes_only: bool, joined: bool, frozen: bool
) -> dict[str, dict[str, str]]:
    """Return the paths and titles of each step's pages. `joined` is for another lab's test."""
    paths = {
        "clips": ["clips", "bitstreams", "measures", *_AMENDING],
        "plan": ["plan", "method", "wording", "repeat"],
        "room": ["room", "room/conditions", "room/check", "room/links", "sites"],
        "run": ["run", "run/links", "run/links/passed"],
        "results": [
            *("results", "by-site", "predictions", "votes", "coordinator"),
            *("playback", "conformance", "log"),
        ],
    }
    if votes_only:
        paths |= {
            "votes": ["votes", "sites", *_AMENDING],
            "results": ["results", "by-site", "predictions", "log"],
        }
    absent = {"sites", "by-site", "predictions", "votes"} if joined else {"coordinator"}
    if not experiment.clips:
        absent |= {"clips", "measures", "repeat"}
    if not overview.is_of_use(experiment):
        absent.add("bitstreams")
    if not links.site_of(experiment):
        absent |= {"room/links", *paths["run"]}
    if len(experiment.sites) == 1:
        absent.add("by-site")
    # A test can cease to be frozen, and what was amended must then still be within reach.
    if joined or not (frozen or experiment.withdrawals or display_names.of_experiment(experiment)):
        absent |= {*_AMENDING}
    titles = _TITLES | {"stimuli/names": "Display names"} if votes_only else _TITLES
    if frozen:
        titles = titles | {"method": "Method"}
    return {
        step: {path: titles[path] for path in step_paths if path not in absent}
        for step, step_paths in paths.items()
    }
