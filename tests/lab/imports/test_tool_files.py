"""Other tools' files, and comparisons as JSON, through the API and the command."""

import json

from tests.support.api import Script
from tests.support.server import evp

DATA_SET = "d = '/clips'\ndis_videos = [{'path': d + '/a.yuv', 'os': [4, 5, float('nan')]}]\n"


def new_experiment(script, method):
    return f"experiments/{script.post('experiments', {'name': 'Tools', 'method': method})['id']}"


def test_the_command_and_the_api_read_a_data_set_alike(server, tmp_path):
    (tmp_path / "set.py").write_text(DATA_SET)
    printed = json.loads(evp("analyse", tmp_path / "set.py", "--method", "acr", "--json").stdout)
    script = Script.of(server)
    experiment = new_experiment(script, "acr")
    reading = script.post(f"{experiment}/votes/preview", DATA_SET.encode())
    assert reading["description"] == "Taken for a data set of sureal."
    script.post(f"{experiment}/votes", DATA_SET.encode())
    for results in (printed, script.get(f"{experiment}/results")):
        assert [(each["stimulus"], each["mos"]) for each in results["stimuli"]] == [("a.yuv", 4.5)]


def test_the_api_takes_ccr_votes_as_it_describes_them(server):
    script = Script.of(server)
    experiment = new_experiment(script, "ccr")
    vote = {"source": "Quay", "condition": "new", "against": "old"}
    votes = [vote | {"viewer": f"v{score}", "score": score} for score in (1, 2, 3)]
    script.post(f"{experiment}/votes", json.dumps(votes).encode())
    stimuli = script.get(f"{experiment}/results")["stimuli"]
    values = {each["condition"]: each["scale_value"] for each in stimuli}
    assert round(values["new"] - values["old"], 9) == 2
