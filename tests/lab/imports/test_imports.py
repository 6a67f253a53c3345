"""What an import does under the write lock, and what becomes of the staged upload."""

import inspect
import io
import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from sqlalchemy import event

from app.db.result_models import Submission
from app.documents.votes.reading import ReadOptions
from app.errors import NotFoundError, StateError
from app.lab.core import audit
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.imports import imports, staging
from app.lab.results import results
from app.lab.votes import submissions
from app.settings import Settings
from app.web.pages import importing
from tests.support.api import Script
from tests.support.databases import on_both_databases
from tests.support.experiment import upload_votes

HEADER = "stimulus,viewer,score,site\n"


@pytest.fixture
def lab(tmp_path, database):
    opened = Lab(Settings(data=tmp_path, **({"database": database} if database else {})))
    with closing(opened.database.backend):
        yield opened


def new_experiment(lab):
    with lab.write() as db:
        return experiments.create(db, "Trial").id


def prepare(lab, experiment_id, rows):
    upload = staging.Upload("votes.csv", (HEADER + rows).encode())
    return imports.prepare_import(lab, experiment_id, upload, ReadOptions())


def rows_of_sites(count, score=4):
    return "".join(f"A,v01,{score},Lab {number}\n" for number in range(count))


def statements_to_store(lab, prepared):
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement.split()[:3])

    event.listen(lab.database.backend.writer, "before_cursor_execute", note)
    outcomes = imports.store_import(lab, prepared, "Ann")
    event.remove(lab.database.backend.writer, "before_cursor_execute", note)
    assert [outcome.changed for outcome in outcomes] == [True] * len(prepared.pending)
    return statements


@on_both_databases
def test_the_statements_under_the_lock_do_not_grow_with_the_sites(lab):
    statements = {}
    for count in (2, 500):
        experiment_id = new_experiment(lab)
        statements[count] = [
            statements_to_store(lab, prepare(lab, experiment_id, rows_of_sites(count, score)))
            for score in (4, 5)
        ]
    assert statements[500] == statements[2]
    assert all(["INSERT", "INTO", "submissions"] in of_import for of_import in statements[2])


@on_both_databases
def test_every_site_and_set_is_in_the_audit_log(lab):
    experiment_id = new_experiment(lab)
    for rows in ("A,v01,4,Oslo\nA,v01,4,Rome\n", "A,v01,4,OSLO\nA,v01,5,rome\n"):
        imports.store_import(lab, prepare(lab, experiment_id, rows), "Ann")
    with lab.read() as db:
        entries = audit.of_experiment(db, experiments.get(db, experiment_id))
        assert [(entry.operator, entry.action, entry.detail[:30]) for entry in entries] == [
            ("Ann", "Site added", "Oslo"),
            ("Ann", "Site added", "Rome"),
            ("Ann", "Votes imported", "1 vote of Oslo, from votes.csv"),
            ("Ann", "Votes imported", "1 vote of Rome, from votes.csv"),
            ("Ann", "Votes superseded", "1 vote of Rome, from votes.csv"),
        ]


def test_the_sites_of_earlier_imports_count_towards_the_limit(lab):
    experiment_id = new_experiment(lab)
    imports.store_import(lab, prepare(lab, experiment_id, "A,v01,4,Oslo\n"), "Ann")
    with pytest.raises(StateError, match="at most 500 sites"):
        imports.store_import(lab, prepare(lab, experiment_id, rows_of_sites(500)), "Ann")


def package(lab, experiment_id, *viewers):
    """Prepare a package from Rome, with one vote by each viewer."""
    votes = [{"run": 1, "viewer": viewer, "cell": 1, "slot": 0} for viewer in viewers]
    unsaved = Submission(
        site="Rome",
        origin="its own installation",
        digest=" ".join(viewers),
        viewer_count=len(viewers),
        vote_count=len(viewers),
        fingerprint="f",
        content={"runs": [{"number": 1, "started_utc": "noon"}], "votes": votes},
    )
    with lab.read() as db:
        return submissions.prepare(db, experiments.get(db, experiment_id), unsaved)


def store(lab, experiment_id, pending):
    # Each delivery has parts of its own, even of the same package.
    pending = replace(pending, content=pending.content._replace(key=secrets.token_hex(12)))
    submissions.write_contents(lab, [pending])
    with lab.write() as db:
        return submissions.store(db, experiments.get(db, experiment_id), [pending])[0]


@on_both_databases
def test_if_one_site_is_refused_under_the_lock_nothing_is_stored(lab):
    experiment_id = new_experiment(lab)
    prepared = prepare(lab, experiment_id, "A,v01,4,Oslo\nA,v01,4,Rome\n")
    store(lab, experiment_id, package(lab, experiment_id, "v01"))
    with pytest.raises(StateError, match="Rome has sent a package"):
        imports.store_import(lab, prepared, "Ann")
    with lab.read() as db:
        experiment = experiments.get(db, experiment_id)
        assert [site.name for site in experiment.sites] == ["", "Rome"]
        assert len(submissions.of_experiment(db, experiment)) == 1


def test_a_package_is_not_stored_over_one_that_it_was_not_compared_with(lab):
    experiment_id = new_experiment(lab)
    store(lab, experiment_id, package(lab, experiment_id, "v01"))
    first, second = (package(lab, experiment_id, "v01", viewer) for viewer in ("v02", "v03"))
    assert store(lab, experiment_id, first).changed
    assert not store(lab, experiment_id, first).changed
    with pytest.raises(StateError, match="Another package arrived from Rome"):
        store(lab, experiment_id, second)


def test_sites_that_send_at_the_same_time_do_not_disturb_each_other(lab):
    experiment_id = new_experiment(lab)
    prepared = [
        prepare(lab, experiment_id, f"A,v01,4,{site}\n") for site in ("Oslo", "Rome", "oslo")
    ]
    outcomes = [imports.store_import(lab, one, "Ann")[0] for one in prepared]
    assert [(outcome.submission.site, outcome.changed) for outcome in outcomes] == [
        ("Oslo", True),
        ("Rome", True),
        ("Oslo", False),
    ]


def test_votes_are_not_stored_if_the_scale_has_changed_since_they_were_read(lab):
    experiment_id = new_experiment(lab)
    prepared = prepare(lab, experiment_id, "A,v01,9,Oslo\n")
    with lab.write() as db:
        experiments.get(db, experiment_id).analysis_choices = {"scale": [1, 5]}
    with pytest.raises(StateError, match="The experiment changed"):
        imports.store_import(lab, prepared, "Ann")


def test_two_sets_are_not_stored_for_one_site_that_was_renamed_meanwhile(lab):
    experiment_id = new_experiment(lab)
    imports.store_import(lab, prepare(lab, experiment_id, "A,v01,4,Oslo\n"), "Ann")
    prepared = prepare(lab, experiment_id, "A,v01,5,Oslo\nA,v01,6,Rome\n")
    with lab.write() as db:
        sites.rename(db, experiments.get(db, experiment_id).sites[1], "Rome")
    with pytest.raises(StateError, match="A site was renamed"):
        imports.store_import(lab, prepared, "Ann")


def test_many_sites_do_not_each_store_all_the_stimuli_and_the_order_is_kept(lab):
    experiment_id, names = new_experiment(lab), [f"p{number}" for number in range(300, 0, -1)]
    rows = "".join(f"{name},v01,{number % 11},Lab {number}\n" for number, name in enumerate(names))
    prepared = prepare(lab, experiment_id, "unrated,v01,,Lab 5\n" + rows)
    texts = ["".join(pending.content.parts) for pending in prepared.pending]
    assert sum(text.count('"name"') for text in texts) == 301 + 299
    imports.store_import(lab, prepared, "Ann")
    with lab.read() as db:
        table = results.analysis_of(db, experiments.get(db, experiment_id)).table
    assert [stimulus.name for stimulus in table.stimuli] == ["unrated", *names]


def test_a_second_click_waits_for_the_first_and_finds_the_upload_gone(lab):
    key, entered = staging.stage(lab, "votes.csv", io.BytesIO(b"votes")), []
    both_clicked = threading.Barrier(2)

    def click():
        both_clicked.wait()
        with staging.consuming(lab, key), lab.write():
            entered.append(staging.load(lab, key))

    with ThreadPoolExecutor() as pool:
        failures = [click.exception() for click in [pool.submit(click), pool.submit(click)]]
    assert entered == [("votes.csv", b"votes")]
    assert {type(failure) for failure in failures} == {type(None), NotFoundError}


def test_an_upload_outlives_a_commit_that_fails(lab):
    key = staging.stage(lab, "votes.csv", io.BytesIO(f"{HEADER}A,v01,4,Oslo\n".encode()))
    form = SimpleNamespace(values={"name": "Trial"})
    press_import = partial(
        inspect.unwrap(importing.store),
        SimpleNamespace(headers={}),
        key,
        lab,
        SimpleNamespace(name="Ann"),
        form,
    )

    def fail(_):
        raise OSError("The disk is full.")

    event.listen(lab.database.backend.writer, "commit", fail)
    with pytest.raises(OSError, match="disk is full"):
        press_import()
    event.remove(lab.database.backend.writer, "commit", fail)
    assert press_import().status_code == 303
    with pytest.raises(NotFoundError, match="has been imported"):
        press_import()
    with lab.read() as db:
        assert len(experiments.newest_first(db)) == 1


def test_a_double_click_on_the_page_imports_once(server, operator):
    preview, form = upload_votes(operator, HEADER + "A,v01,4,Oslo\n"), {"name": "Clicked twice"}
    with ThreadPoolExecutor() as pool:
        clicks = pool.map(lambda _: operator.post(preview, data=form), range(2))
    assert sorted(click.status_code for click in clicks) == [303, 404]
    names = [experiment["name"] for experiment in Script.of(server).items("experiments")]
    assert names.count("Clicked twice") == 1
