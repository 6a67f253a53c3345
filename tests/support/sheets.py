"""Sheets of simulated votes, and what an experiment makes of them."""

import random

from tests.support.released import RELEASED
from tests.support.server import evp


def panel_sheet(seed, viewers=4, stimuli=12, scale=(0, 10)):
    """Map each viewer and stimulus to a simulated vote. Another seed gives other people."""
    return {
        (f"v{viewer:02}", f"clip{stimulus}"): random.Random(f"{seed} {viewer} {stimulus}").randint(
            *scale
        )
        for viewer in range(1, viewers + 1)
        for stimulus in range(stimuli)
    }


def as_csv(votes):
    rows = (f"{stimulus},{viewer},{score}" for (viewer, stimulus), score in votes.items())
    return "\n".join(("stimulus,viewer,score", *rows))


def mean_scores(script, experiment):
    stimuli = script.get(f"{experiment}/results", screen="none")["stimuli"]
    return {stimulus["stimulus"]: stimulus["mos"] for stimulus in stimuli if stimulus["n"]}


def restore_released_coordinator(folder):
    """Its experiment 1 has been run here. Return the package that its site West is yet to send."""
    assert evp("restore", RELEASED / "0004/backup.zip", "--data", folder / "data").stderr == ""
    return (RELEASED / "0004/site-package.json").read_bytes()
