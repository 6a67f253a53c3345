"""Web processes and workers that share a database and a data folder."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import Room, Script
from tests.support.clients import client_of, ok, vote
from tests.support.databases import (
    POSTGRESQL,
    connected,
    needs_postgresql,
    new_database,
    on_both_databases,
)
from tests.support.server import Server, evp, wait_for, worker_beside
from tests.support.video import decode, gated_ffmpeg, same_frames


@on_both_databases
def test_one_run_on_two_web_processes_after_a_worker_was_killed(
    tmp_path, database, clip_root, ladder
):
    shared = {"data": tmp_path / "data", "database": database}
    options, parts = ("--no-worker", "--clips", clip_root), tmp_path / "data/media/parts"
    program, gate = gated_ffmpeg(tmp_path, parts)
    with (
        Server(tmp_path / "one", *options, **shared) as one,
        Server(tmp_path / "two", *options, **shared) as two,
    ):
        script = Script.of(one)
        experiment = script.new()

        def job():
            return script.items(f"{experiment}/jobs")[-1]

        script.post(f"{experiment}/clips/picked", {"paths": [str(ladder)]})
        assert evp("worker", "--check", *one.installation).returncode == 2
        assert job()["message"] == "Waiting for a worker"
        with worker_beside(one, EVP_FFMPEG=str(program)) as doomed:
            script.settled(experiment)
            script.put(f"{experiment}/plan", {"seed": 1})
            wait_for(lambda: "Rendering 4 of" in job()["message"])
            with worker_beside(one) as survivor:
                finished = {each: each.stat().st_mtime_ns for each in parts.iterdir()}
                doomed.kill()
                gate.unlink()
                assert script.settled(experiment)["render"] == ("done", "")
                assert evp("worker", "--check", *one.installation).returncode == 0
                survivor.terminate()
                assert survivor.wait(20) == 0
        assert {each: each.stat().st_mtime_ns for each in finished} == finished
        assert script.get(f"{experiment}/plan")["rendered"]

        room = Room(script, experiment, viewers=0)
        room.server = two
        room.seat(None, None, None)
        assert room.display.http.base_url != room.tablets[0].http.base_url
        Script(two, script.token).post(f"{room.path}/runs", {"session": 1})
        room.run = script.items(f"{room.path}/runs")[0]["id"]
        cell = script.get(f"{experiment}/plan")["sessions"][1]["cells"][0]
        served = tmp_path / "cell.mp4"
        served.write_bytes(ok(room.display.http.get(room.display.state["playing"]["url"])).content)
        shown = decode(ladder / f"{cell['source']}_{cell['conditions'][0]}.mp4")
        assert same_frames(decode(served)[38:50], shown)

        tablet = room.tablets[0]
        with ThreadPoolExecutor() as pool:
            after = {"after": tablet.state["revision"]}
            held = pool.submit(tablet.http.get, f"{tablet.seat}/state", params=after)
            ok(room.display.report("playing", 3))
            assert held.result().json()["run"]["calling"]
            # The same vote reaches both processes at once, as after a timeout.
            twin = client_of(one, cookies=tablet.http.cookies)
            for score in range(11):
                tap = [vote(room.run, 1, 0, score)]
                sent = [
                    pool.submit(http.post, f"{tablet.seat}/votes", json=tap)
                    for http in (tablet.http, twin)
                ]
                assert [each.result().json()[0]["status"] for each in sent] == ["saved"] * 2
        room.display.play()
        room.vote(lambda viewer, *_: viewer)
        assert room.control("close")["votes_missing"] == 0
        results = script.get(f"{experiment}/results/results.json", screen="none")
        assert {(each["n"], each["mos"]) for each in results["stimuli"]} == {(3, 2)}
        assert len(results["votes"]) == 11 + 3 * 16


@on_both_databases
def test_a_job_whose_message_was_lost_is_still_done(tmp_path, database, clip_root, ladder):
    with Server(tmp_path, "--clips", clip_root, database=database) as server:
        script = Script.of(server)
        experiment = script.planned(ladder)
        with connected(server.database) as stored:
            stored.exec_driver_sql("UPDATE jobs SET state = 'queued' WHERE kind = 'render'")
        assert script.settled(experiment)["render"] == ("done", "")


@needs_postgresql
def test_voting_goes_on_after_the_database_was_away(tmp_path, clip_root, ladder):
    with (
        new_database("postgresql") as url,
        connected(POSTGRESQL) as admin,
        Server(tmp_path, "--clips", clip_root, database=url) as server,
    ):
        script, name = Script.of(server), url.rpartition("/")[2]
        room = Room(script, script.planned(ladder), viewers=1)
        (tablet,), tap = room.tablets, vote(room.start(), 1, 0, 7)
        admin.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        admin.exec_driver_sql(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        refused = [
            tablet.http.get("/healthz"),
            tablet.http.post(f"{tablet.seat}/votes", json=[tap]),
        ]
        assert [(each.status_code, name in each.text) for each in refused] == [(503, False)] * 2
        admin.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert tablet.send(tap) == ["saved"]
        assert script.get(f"{script.planned(ladder, seed=2)}/plan")["rendered"]
        # The outage is in the log, as it should be.
        server.log.write_text("")


@pytest.mark.parametrize(("proxies", "believed"), [("", True), ("192.0.2.1", False)])
def test_only_a_named_proxy_is_believed_about_tls(tmp_path, proxies, believed):
    with Server(tmp_path, EVP_PROXIES=proxies) as server:
        http = client_of(server, headers={"X-Forwarded-Proto": "https"})
        answer = http.post(server.link, data={"name": "operator", "password": "correct horse"})
        assert ("Secure" in answer.headers["set-cookie"]) == believed
