"""The commands, the API and the Plan page take the same options, and each words its own remedy."""

import json

import pytest
from typer.main import get_command

from app.cli.main import cli
from tests.support.clients import ok, text_of
from tests.support.server import evp

OPTIONS = {
    "seed": 7,
    "check_cells": 1,
    "clip_s": 0.2,
    "gap_s": 0.3,
    "vote_s": 0.4,
    "session_limit_s": 90,
    "showings": 2,
    "repetitions": 2,
}
CODES = ["clip_length", "gap_length", "vote_time", "session_limit", "showings", "repetitions"]
METHODS_OWN = (None, None, "By default the method's.")
# The default, the environment variable and the help of each flag in commit ba1cc49.
RELEASED_FLAGS = {
    "--seed": (1, "EVP_SEED", "The same seed gives the same plan."),
    "--pairs": (None, None, "Pairs to show: 'a, b' or 'source, a, b' a line."),
    "--check-cells": (0, None, "How many reference-against-reference cells to add."),
    "--accept-nearest-order": (
        False,
        None,
        "If a source must follow itself, record that and go on.",
    ),
    "--against": (None, None, "For comparisons: a condition or system, in place of all pairs."),
    "--clip-s": METHODS_OWN,
    "--gap-s": METHODS_OWN,
    "--vote-s": METHODS_OWN,
    "--session-limit-s": METHODS_OWN,
    "--showings": (1, None, "How often a cell shows its clips before the vote."),
    "--repetitions": (1, None, "How often each cell comes in the test."),
}


@pytest.fixture
def picked(experiment, ladder):
    experiment.script.pick(experiment.experiment, ladder)
    return experiment


@pytest.mark.parametrize("command", ["plan", "render"])
def test_the_commands_have_the_released_flags(command):
    flags = {
        parameter.opts[0]: (parameter.default, parameter.envvar, parameter.help)
        for parameter in get_command(cli).commands[command].params
    }
    assert flags.items() >= RELEASED_FLAGS.items()
    assert "--self-paced" not in flags


def test_the_command_takes_the_options_and_prints_codes(tmp_path):
    rows = [
        f"{source},{name},{source}{name}.mp4" for source in "PQR" for name in ("reference", "a")
    ]
    (clips := tmp_path / "clips.csv").write_text("\n".join(["source,condition,file", *rows]))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in OPTIONS.items()]
    plan = json.loads(evp("plan", clips, *flags, "--json").stdout)
    assert (plan["seed"], plan["deviation_codes"]) == (7, CODES)
    assert plan["deviations"][0] == "Clips are cut to 0.2 s instead of 10 s (clause 3)."


def test_the_api_and_the_form_take_the_same_options(picked):
    path, choices = f"{picked.experiment}/plan", {"accept_nearest_order": True, "self_paced": True}
    pairs = [{"first": "anchor_r1", "second": "vvenc_r2", "source": None}]
    expected = OPTIONS | choices | {"pairs": pairs, "against": None, "traps": []}
    plan = picked.script.put(path, expected)
    assert plan["options"] == expected
    assert plan["deviation_codes"][:7] == [*CODES, "self_paced"]
    assert plan["deviations"][0] == "Clips are cut to 0.2 s instead of 10 s (clause 3)."

    defaults = picked.script.put(path, {})["options"]
    assert (defaults["seed"], defaults["repetitions"], defaults["pairs"]) == (7, 1, [])

    form = OPTIONS | dict.fromkeys(choices, "true") | {"pairs": "anchor_r1, vvenc_r2"}
    del form["session_limit_s"]
    ok(picked.post("plan", **form, session_min="1.5"))
    assert picked.script.get(path)["options"] == expected


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"repetitions": "11"}, "The number of repetitions must be from 1 to 10, not 11."),
        ({"showings": "0"}, "The number of showings must be from 1 to 3, not 0."),
        ({"showings": "1.5"}, "1.5 is not a whole number."),
        ({"session_min": "-1e308"}, "limit in seconds must be from 10 to 7200"),
    ],
)
def test_the_form_refuses_a_value_outside_the_limits(experiment, form, message):
    refusal = experiment.post("plan", seed="1", **form)
    assert refusal.status_code == 422 and message in text_of(refusal)


def test_each_front_end_words_its_own_remedy_for_the_lack_of_an_order(picked):
    path = f"{picked.experiment}/plan"
    pairs = [{"first": "anchor_r1", "second": "vvenc_r2", "source": "Harbour"}]
    assert picked.script.refused(422, "PUT", path, {"pairs": pairs}).endswith(
        "“Harbour” is the only source. Add sources, or go on with “accept_nearest_order: true”."
    )
    short_sessions = {"vote_s": 9, "session_limit_s": 65}
    assert picked.script.refused(422, "PUT", path, short_sessions).endswith(
        "Raise “session_limit_s”, or go on with “accept_nearest_order: true”."
    )
    notice = picked.post("plan", seed="1", vote_s="9", session_min="1.08")
    assert "Raise the session limit, or go on with the nearest order." in text_of(notice)
