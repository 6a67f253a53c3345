"""Every code block of the manual is taken from its page and run, or is named here with a reason."""

import csv
import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from app.settings import Settings
from tests.docs.manual import BLOCKS
from tests.docs.reader import Reader, made_by
from tests.support.api import Room, Script
from tests.support.clients import PASSWORD, client_of, ok, sheets_of, text_of
from tests.support.databases import needs_postgresql, new_database
from tests.support.panels import panel
from tests.support.ratings import as_csv
from tests.support.shared import ROOT
from tests.support.systems import RATES, rate_test
from tests.support.video import decode, ffmpeg, make_clip

# test_names.py checks that their make targets, evp commands and options exist.
NOT_RUN = {
    r"make test\b": "It is what runs this test.",
    r"make lint\b": "It needs npm and its registry; .ci/run runs it.",
    r"make format\b": "It would change the checkout.",
    r"make bench\b": "It takes many minutes, and a quiet machine.",
    r"docker compose ": "It needs a Docker engine; tests/deployment runs the services natively.",
    r"py -m venv |\.venv\\Scripts\\": "It is for Windows; tests/test_install.py does so on Linux.",
}
_taken = set()


def is_run(command):
    return not any(re.match(pattern, command) for pattern in NOT_RUN)


def blocks_at(place):
    return [each for each in BLOCKS if each.place == place and each.language != "synopsis"]


def shown(place, languages):
    """Gives a test the blocks under a heading, which must be of just these languages."""
    blocks = blocks_at(place)
    if [each.language for each in blocks] == languages.split():
        _taken.update(blocks)
    return pytest.mark.parametrize("blocks", [blocks], ids=[place])


def needs(program):
    missing = not shutil.which(program) and not os.environ.get("CI")
    return pytest.mark.skipif(missing, reason=f"needs {program}")


def assert_has_form(document, example):
    """An example may leave fields out, and its values are only examples."""
    assert type(document) is type(example), (document, example)
    if isinstance(example, dict):
        for name, value in example.items():
            assert_has_form(document[name], value)
    elif isinstance(example, list) and example:
        assert_has_form(document[0], example[0])


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Reader()


def save(name, block):
    Path(name).write_text(block.text, encoding="utf-8")


def test_no_block_is_passed_over():
    """test_names.py holds each synopsis against the commands."""
    assert [
        block
        for block in BLOCKS
        if block not in _taken
        and block.language != "synopsis"
        and (not block.commands or any(map(is_run, block.commands)))
    ] == []


def test_every_reason_not_to_run_is_still_needed():
    commands = [command for block in BLOCKS for command in block.commands]
    assert [each for each in NOT_RUN if not any(re.match(each, c) for c in commands)] == []


@needs("make")
@shown("README.md#evp-lab", "sh")
def test_the_first_two_commands(blocks, reader):
    demo, test = blocks[0].commands
    with reader.serve(made_by(demo)[-1]) as server:
        http = client_of(server, follow_redirects=True)
        assert "example experiments" in text_of(ok(http.get(server.link)))
    assert "pytest" in made_by(test)[-1]


def assert_serves_clips(reader, command, ladder):
    reader.stand_ins["/path/to/clips"] = ladder
    with reader.serve(command) as server:
        assert "first operator account" in text_of(ok(client_of(server).get(server.link)))
        assert "Harbour.y4m" in str(Script.of(server).get("clip-folders", folder=str(ladder)))


@needs("make")
@shown("README.md#your-own-test", "sh bat")
def test_serving_with_make(blocks, reader, ladder):
    (serve,) = blocks[0].commands
    assert_serves_clips(reader, made_by(serve)[-1], ladder)
    assert not any(map(is_run, blocks[1].commands))
    assert (ROOT / re.search(r"pip install -c (\S+)", blocks[1].text)[1]).is_file()


@shown("docs/operating.md#operators-guide", "sh")
def test_serving(blocks, reader, ladder):
    (serve,) = blocks[0].commands
    assert_serves_clips(reader, serve, ladder)


@needs("mpv")
@shown("docs/room.md#mpv-as-the-display", "sh")
def test_mpv_as_the_display(blocks, reader, server):
    (display,) = blocks[0].commands
    script = Script.of(server)
    code = script.get(f"{script.new()}/sites/-/room")["display_code"]
    reader.stand_ins["http://SERVER:8000"] = server.url
    with reader.running(f"{display} -- --vo=null", until="Paired", stdin=f"{code}\n"):
        assert client_of(server).post("/display/pair", data={"code": code}).status_code >= 400


@shown("docs/definitions.md#defining-a-method", "sh")
def test_printing_a_definition(blocks, reader):
    listing, _ = map(reader.run, blocks[0].commands)
    assert "dscqs" in listing
    assert reader.run("evp method show own.toml") == Path("own.toml").read_text(encoding="utf-8")


@shown("docs/definitions.md#example", "toml sh text")
def test_planning_with_a_definition(blocks, reader):
    definition, command, deviations = blocks
    save("four.toml", definition)
    rows = (f"{s},{c},{s}{c}.mp4\n" for s in "ABC" for c in ("reference", "x", "y"))
    Path("clips.csv").write_text("source,condition,file\n" + "".join(rows))
    printed = reader.run(*command.commands)
    assert deviations.text in printed
    assert "Training: 6 cells, 2:24" in printed


@shown("docs/clips.md#the-clip-list", "csv")
def test_the_clip_list(blocks, reader):
    save("clips.csv", blocks[0])
    plan = json.loads(reader.run("evp plan clips.csv --json"))
    scored = [each for each in plan["sessions"][1]["cells"] if each["role"] == "scored"]
    assert sorted((each["source"], *sorted(each["conditions"])) for each in scored) == [
        ("Harbour", "hevc_r1", "vvc_r1"),
        ("Orchard", "hevc_r1", "vvc_r1"),
    ]


@shown("docs/commands.md#evp-plan", "sh json")
def test_planning(blocks, reader):
    save("clips.csv", *blocks_at("docs/clips.md#the-clip-list"))
    (command,), example = blocks[0].commands, json.loads(blocks[1].text)
    plan = json.loads(reader.run(command))
    assert_has_form(plan, example)
    assert [plan[name] for name in ("method", "seed", "ranked_by")] == [*example.values()][:3]


@shown("docs/commands.md#evp-render", "sh")
def test_rendering(blocks, reader):
    (clip_list,) = blocks_at("docs/clips.md#the-clip-list")
    save("clips.csv", clip_list)
    for at, row in enumerate(csv.DictReader(clip_list.text.splitlines())):
        make_clip(Path(row["file"]), hue=at, frames=4)
    (command,) = blocks[0].commands
    reader.run(command)
    cell = json.loads(Path("playout/plan.json").read_text())["sessions"][1]["cells"][0]
    # Three clips, three slates of 13 frames, and 5 s to vote.
    assert len(decode(Path("playout", cell["file"]))) == 3 * 4 + 3 * 13 + 125
    assert (cell["start_s"], Path("playout/.parts").is_dir()) == (0, True)


@shown("docs/import.md#example", "csv sh text")
def test_analysing(blocks, reader):
    votes, commands, output = blocks
    save("votes.csv", votes)
    assert reader.run(*commands.commands).startswith(output.text)
    scores = sheets_of(Path("results.xlsx").read_bytes())["Scores"]
    assert [row["mos"] for row in scores] == [4, 7]


@shown("docs/import.md#options", "csv sh text")
def test_naming_header_rows(blocks, reader):
    votes, commands, output = blocks
    save("labs.csv", votes)
    assert reader.run(*commands.commands).startswith(output.text)


@shown("docs/verdicts.md#in-the-exports", "json")
def test_a_verdict(blocks, reader):
    analysis = rate_test(RATES / 2, 0.6, rng=np.random.default_rng(1))
    Path("votes.csv").write_bytes(as_csv(analysis.table.scores, analysis.table.stimuli))
    (verdict,) = json.loads(reader.run("evp analyse votes.csv --screen none --json"))["verdicts"]
    assert_has_form(verdict, json.loads(blocks[0].text))


@shown("docs/statistics.md#from-python", "python")
def test_statistics_from_python(blocks):
    names = {}
    exec(blocks[0].text, names)
    assert names["analysis"].stimuli[names["clip"]].mos == (6 + 8) / 2


@shown("docs/measures.md#by-command", "sh json")
def test_measuring(blocks, reader):
    ffmpeg("-i", make_clip(Path("Harbour.y4m")), "-qp", 32, "Harbour_qp32.mp4")
    for name, level in (("source.yuv", 100), ("decoded.yuv", 110)):
        Path(name).write_bytes(bytes([level]) * (2 * 1920 * 1080 * 3 // 2))
    alone, _, compared = map(reader.run, blocks[0].commands)
    assert "si_classic" in alone
    rows = csv.DictReader(Path("frames.csv").read_text().splitlines())
    assert [float(row["mse_y"]) for row in rows] == [100, 100]
    assert_has_form(json.loads(compared), json.loads(blocks[1].text))


@shown("docs/prediction.md#scores-from-other-tools", "csv")
def test_another_tools_scores(blocks, server):
    script = Script.of(server)
    experiment = script.new()
    votes = [
        {"source": "Harbour", "condition": condition, "viewer": viewer, "score": score}
        for condition, score in (("vvc_r1", 4), ("vvc_r2", 7))
        for viewer in ("v01", "v02")
    ]
    script.put(f"{experiment}/sites/Oslo/votes", votes)
    receipt = script.post(f"{experiment}/outside-scores", blocks[0].text, name="scores.csv")
    assert receipt["measures"] == ["LPIPS", "P.1204.3"]


@shown("docs/chain.md#measuring-a-whole-chain", "sh")
def test_a_whole_chain(blocks, reader):
    make, measure = blocks[0].commands
    # The smallest clip: measuring the default one takes a minute.
    reader.run(f"{make} --size 320x180 --rate 10 --seconds 4")
    ffmpeg("-i", "clip.mkv", "-preset", "ultrafast", "recording.mp4")
    assert "0 frames lost, 0 repeated" in reader.run(measure)
    assert "0 frames lost" in Path("report.html").read_text(encoding="utf-8")


@shown("docs/sites.md#taking-part-in-another-labs-test", "sh sh")
def test_taking_part(blocks, reader, server, ladder):
    coordinator = Script.of(server)
    experiment = coordinator.planned(ladder)
    token = coordinator.invite(experiment, "Oslo")
    reader.stand_ins |= {"https://evp.example.org": server.url, "/path/to/copies": ladder}

    def take_part(block, stdin=""):
        pull, push = block.commands
        reader.run(pull, stdin)
        with reader.serve(f"evp serve --clips {ladder}") as site:
            script = Script.of(site)
            assert script.settled("experiments/1")["render"][0] == "done"
            Room(script, "experiments/1").sit(panel(1))
        reader.run(push)

    take_part(blocks[0], token)
    shutil.rmtree("evp-data")
    coordinator.post(f"{experiment}/sites", {"name": "Ghent"})
    Path("test.zip").write_bytes(coordinator.post(f"{experiment}/sites/Ghent/test-package"))
    take_part(blocks[1])
    coordinator.post(f"{experiment}/site-packages", Path("votes.json").read_bytes())
    sites = coordinator.get(f"{experiment}/results", screen="none")["sites"]
    assert {each["site"]: each["viewers"] for each in sites} == {"Oslo": 2, "Ghent": 2}


@needs("curl")
@shown("docs/sites.md#the-api", "sh sh")
def test_the_api_with_curl(blocks, reader):
    save("votes.csv", blocks_at("docs/import.md#example")[0])
    with reader.serve("evp serve") as server:
        reader.stand_ins["http://127.0.0.1:8000"] = server.url
        token = reader.run(f"{blocks[0].text}\necho; echo $TOKEN").split()[-1]
        results = json.loads(Path("results.json").read_text(encoding="utf-8"))
        assert [each["mos"] for each in results["stimuli"]] == [4, 7]
        listed, _ = map(reader.run, blocks[1].commands)
        assert listed == "nightly\n"
        Script(server, token).refused(401, "GET", "experiments")


@shown("docs/sites.md#votes-from-other-software", "json json")
def test_votes_as_json(blocks, server):
    votes, own_scale = (json.loads(each.text) for each in blocks)
    script = Script.of(server)
    experiment = f"experiments/{script.post('experiments', own_scale)['id']}"
    for score in (votes[0]["score"], -100):
        script.put(f"{experiment}/sites/Oslo/votes", [votes[0] | {"score": score}])
        (stimulus,) = script.get(f"{experiment}/results", screen="none")["stimuli"]
        assert (stimulus["stimulus"], stimulus["mos"]) == ("Harbour_vvc_r1", score)


@shown("docs/deployment.md#backup-and-restore", "sh")
def test_backup_and_restore(blocks, reader):
    reader.run("evp token create kept")
    for command in blocks[0].commands:
        reader.run(command)
    assert reader.run("evp token list --data new-folder") == "kept\n"


@shown("docs/deployment.md#storage", "sh")
def test_pruning(blocks, reader):
    reader.run("evp token create makes-the-data-folder")
    assert [reader.run(command) for command in blocks[0].commands] == [
        "Nothing is to be deleted.\n"
    ] * 2


@shown("docs/deployment.md#accounts", "sh")
def test_accounts(blocks, reader):
    reader.run("evp token create makes-the-data-folder")
    said = [reader.run(command, PASSWORD) for command in blocks[0].commands]
    assert (said[2], reader.run("evp operator list")) == ("name\n", "")


@needs_postgresql
@shown("docs/deployment.md#postgresql", "sh")
def test_postgresql(blocks, reader):
    with new_database("postgresql") as url:
        reader.stand_ins["postgresql://evp@db.example.org/evp"] = url
        with reader.serve(*blocks[0].commands) as server:
            ok(client_of(server).get("/healthz"))
    assert not Path("evp-data/evp.sqlite").exists()


@shown("docs/deployment.md#several-processes", "sh")
def test_several_processes(blocks, reader, ladder):
    one, other, worker = blocks[0].commands
    reader.stand_ins["/srv/clips"] = ladder
    with (
        reader.serve(one, "one") as first,
        reader.serve(other, "other") as second,
        reader.running(worker, until="Taking jobs"),
    ):
        script = Script.of(first)
        experiment = script.new()
        script.post(f"{experiment}/clips/picked", {"paths": [str(ladder / "Harbour.y4m")]})
        assert Script(second, script.token).settled(experiment)["check"][0] == "done"


@needs("openssl")
@shown("docs/deployment.md#docker-compose", "sh")
def test_docker_compose_short_of_the_engine(blocks, reader):
    password, up, logs = blocks[0].commands
    reader.run(password)
    compose = (ROOT / "docker-compose.yml").read_text()
    name = re.fullmatch(r"(\w+)=[0-9a-f]{48}\n", Path(".env").read_text())[1]
    assert f"${{{name}:?" in compose
    assert not any(map(is_run, (up, logs)))
    assert "serve" in yaml.safe_load(compose)["services"][logs.split()[-1]]["command"]


@shown("docs/deployment.md#tls", "nginx")
def test_nginx_short_of_nginx(blocks, experiment):
    """It needs nginx and a certificate. So the headers that it would send are sent from here."""
    host, port = (Settings.model_fields[name].default for name in ("host", "port"))
    assert f"proxy_pass http://{host}:{port};" in blocks[0].text
    values = {"$http_host": "evp.example.org", "$scheme": "https", "$remote_addr": "192.0.2.7"}
    headers = re.findall(r"proxy_set_header (\S+) (\S+);", blocks[0].text)
    room = experiment.http.get(
        f"{experiment.base}/room", headers={name: values[variable] for name, variable in headers}
    )
    assert "https://evp.example.org/join" in ok(room).text
