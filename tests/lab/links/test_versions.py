"""Cells that are viewed at will, from the plan to the results."""

from types import SimpleNamespace

import pytest

from app.documents.votes.reading import ReadOptions
from app.lab.experiments import experiments
from app.lab.imports.vote_files import read_vote_file, results_of_file
from app.lab.links import links
from app.lab.planning import plans, rendering
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import METHODS
from app.protocol.links.settings import Delivery, LinkSettings
from tests.support.clients import ok, sheets_of
from tests.support.clip_tests import TWO_SYSTEMS, Clips, make_clips
from tests.support.local_lab import InProcessScript, browser_of, open_lab, signed_in_browser_of
from tests.support.stations import RemoteViewer


@pytest.fixture
def study(tmp_path):
    with open_lab(tmp_path) as lab:
        folder = make_clips(tmp_path / "own", *TWO_SYSTEMS)
        clips = Clips(lab, InProcessScript(lab), folder, "samviq")
        clips.make_plan()
        rendering.render_experiment(lab, clips.id, lambda *_: None)
        with lab.write() as db:
            experiment = experiments.get(db, clips.id)
            link = links.create(db, experiment, LinkSettings(delivery=Delivery.LOSSLESS))
            parts = plans.playouts(lab, db, experiment)[1].clips
        yield SimpleNamespace(
            lab=lab,
            clips=clips,
            labels={lab.store.path_of(part).read_bytes(): name for name, part in parts.items()},
            join=lambda: RemoteViewer(browser_of(lab), f"/watch/{link.secret}"),
            get=lambda path, **query: clips.script.get(f"{clips.experiment}/{path}", **query),
        )


def fetched(viewer, playable):
    return ok(viewer.http.get(playable["steps"][-1]["clip"]["url"]))


def test_each_viewer_has_their_own_letters_and_each_vote_meets_its_clip(study):
    wanted = {name: 20.5 + 7 * at for at, name in enumerate(sorted(study.labels.values()))}
    assert len(wanted) > 4
    letters_of_references = set()
    for lean in (-3, -2, -1, 1, 2, 3):
        viewer = study.join()

        def scores_for(run, cell, viewer=viewer, lean=lean):
            named, scores = fetched(viewer, cell), {}
            assert study.labels[named.content][1] == "reference"
            for version in cell["versions"]:
                answer = fetched(viewer, version)
                scores[version["slot"]] = wanted[study.labels[answer.content]] + lean
                assert answer.url != named.url
                assert answer.headers["etag"] != named.headers["etag"]
                if answer.content == named.content and run["number"]:
                    letters_of_references.add((study.labels[named.content], version["letter"]))
            return [scores[slot] for slot in sorted(scores)]

        assert viewer.finish(scores_for)["completion_code"]
    assert len(letters_of_references) > len({source for source, _ in wanted})

    def scores_in(results):
        return {(row["source"], row["condition"]): row["mos"] for row in results["stimuli"]}

    assert scores_in(study.get("results")) == wanted
    book = sheets_of(study.get("results/results.xlsx"))
    assert {(row["source"], row["condition"]): row["mos"] for row in book["Scores"]} == wanted
    findings = str(book["Conformance"])
    assert "each seen whole before it is scored" in findings
    assert "twice running" not in findings
    for export in ("votes.csv", "results.xlsx"):
        again = read_vote_file(export, study.get(f"results/{export}"), None, ReadOptions())
        analysis = results_of_file(again, AnalysisChoices()).analysis
        assert again.method == METHODS["samviq"]
        assert sorted(score.mos for score in analysis.stimuli.values()) == [*wanted.values()]


def test_a_vote_counts_only_on_a_version_that_was_seen_whole(study):
    viewer = study.join()
    state = viewer.advance()
    run, cell = state["run"]["id"], state["run"]["cells"][0]
    count = len(cell["versions"])
    viewer.watch(run, 1, slot=1)
    viewer.watch(run, 1, seen_whole=False, slot=1, interruption="left")
    viewer.watch(run, 1, seen_whole=False, slot=0, interruption="left")
    viewer.vote(run, 1, *[50] * count)
    again = viewer.advance()["run"]
    (after,) = again["cells"]
    assert again["id"] == run
    assert after["scores"] == [None, 50, *[None] * (count - 2)]
    assert after["versions"] == [one | {"seen": one["slot"] == 1} for one in cell["versions"]]
    for slot in (None, count):
        report = {"key": "k" * 8, "run": run, "cell": 1, "seen_whole": True, "evidence": {}}
        refusal = viewer.http.post(f"{viewer.address}/showings", json=report | {"slot": slot})
        assert refusal.status_code in (400, 422)


def test_what_needs_a_room_is_refused_with_the_remedy(study):
    operator, base = signed_in_browser_of(study.lab), f"/{study.clips.experiment}"
    script, experiment = study.clips.script, study.clips.experiment
    assert "needs a screen for each viewer" in ok(operator.get(f"{base}/room")).text
    refusal = script.raw("POST", f"{experiment}/sites/-/runs", {"session": 1})
    assert "there can be no run in a room. Use “Invite by link”" in refusal.json()["detail"]
    assert "Print score sheets" not in ok(operator.get(f"{base}/plan")).text
    assert "Invite by link" in operator.get(f"{base}/plan/score-sheets").text


def test_subsets_are_dealt_in_whole_cells_without_stabilisation(study):
    with study.lab.write() as db:
        settings = LinkSettings(delivery=Delivery.LOSSLESS, cells_per_viewer=1, votes_wanted=1)
        secret = links.create(db, experiments.get(db, study.clips.id), settings).secret
    for _ in range(2):
        viewer, sessions = RemoteViewer(browser_of(study.lab), f"/watch/{secret}"), []

        def scores_for(run, cell, sessions=sessions):
            sessions.append(run["number"])
            return [40 + 10 * slot for slot in range(len(cell["versions"]))]

        assert viewer.finish(scores_for)["completion_code"]
        assert sessions == [0, 1]
    assert [row["n"] for row in study.get("results", screen="none")["stimuli"]] == [1] * 6
