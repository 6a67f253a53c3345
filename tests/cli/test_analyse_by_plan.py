"""Simulated votes by number come back through the plan that was shown."""

import io
import json

import openpyxl
import pytest

from app.documents.results.files import file_named
from app.errors import InputError
from app.lab.imports.vote_files import results_of_file
from app.lab.offline.numbered_votes import read_by_plan
from app.lab.offline.plan import plan_clip_list, plan_document
from app.lab.offline.plan_file import read_plan
from app.lab.results.analysis_options import AnalysisChoices
from app.protocol.built_in import METHODS
from app.protocol.options import PlanOptions
from app.protocol.trap_settings import TrapKind, TrapSetting
from app.protocol.wording import words_for
from tests.support.server import evp

QUALITY = {"reference": 5, "old": 1, "new": 3}
CLIPS = "source,condition,system,rate_point,file\n" + "".join(
    f"{source},{name},{',' if name == 'reference' else f'{name},r1'},{source}{name}.y4m\n"
    for source in ("Park", "Lake", "Mill")
    for name in QUALITY
)


def planned(folder, method, **options):
    (folder / "clips.csv").write_text(CLIPS)
    words, options = words_for(METHODS[method]), PlanOptions(seed=3, **options)
    prepared = plan_clip_list(
        folder / "clips.csv", words, options, lambda *_: None, files_needed=False
    )
    return json.loads(json.dumps(plan_document(prepared)))


def each_clip(conditions, viewer):
    return [QUALITY[condition] + viewer for condition in conditions]


def rows_for(plan, marks_for=each_clip):
    """Unscored cells get the marks of the other order, so that counting one would show."""
    return [
        [
            session["number"],
            cell["number"],
            f"p{viewer}",
            *marks_for(
                cell["conditions"][:: 1 if cell["role"] in ("scored", "trap") else -1], viewer
            ),
        ]
        for viewer in (0, 1)
        for session in plan["sessions"]
        for cell in session["cells"]
    ]


def as_csv(scores, rows, separator=","):
    header = ["session", "cell", "viewer", *scores.split()]
    return "\n".join(separator.join(map(str, row)) for row in (header, *rows)).encode()


def results(plan, content):
    file = read_by_plan("votes.csv", content, read_plan(json.dumps(plan).encode()), ())
    return results_of_file(file, AnalysisChoices(rule="none"))


def means(plan, content):
    rows = json.loads(file_named(results(plan, content), "results.json")[0])["stimuli"]
    return {(row["source"], row["condition"]): row["mos"] for row in rows}


def expected(old, new):
    return {
        (source, name): mos
        for source in ("Park", "Lake", "Mill")
        for name, mos in (("old", old), ("new", new))
    }


def test_the_command_scores_an_expert_viewing(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(plan := planned(tmp_path, "evp")))
    (tmp_path / "votes.csv").write_bytes(as_csv("A B", rows_for(plan)))
    asked = ("analyse", tmp_path / "votes.csv", "--plan", tmp_path / "plan.json")
    printed = json.loads(evp(*asked, "--screen", "none", "--json").stdout)
    rows = printed["stimuli"]
    assert {(row["source"], row["condition"]): row["mos"] for row in rows} == expected(1.5, 3.5)
    assert {(row["n"], row["system"], row["rate_point"]) for row in rows} == {
        (2, "old", "r1"),
        (2, "new", "r1"),
    }
    assert "--plan does not go with" in evp(*asked, "--scale", "0:100").stderr


def test_dscqs_takes_the_reference_from_either_side(tmp_path):
    plan = planned(tmp_path, "dscqs")
    assert means(plan, as_csv("A B", rows_for(plan))) == expected(4, 2)


@pytest.mark.parametrize(
    ("method", "marks", "lead"), [("ccr-4", ("−3", "+3"), 3), ("pc", ("a", "B"), 1)]
)
def test_a_comparison_is_of_the_second_clip_against_the_first(tmp_path, method, marks, lead):
    plan = planned(tmp_path, method)
    rows = rows_for(plan, lambda conditions, _: [marks[conditions[1] == "new"]])
    votes = results(plan, as_csv("score", rows)).votes
    assert len(votes) == 6
    assert {vote.score * (1 if vote.stimulus.condition == "new" else -1) for vote in votes} == {
        lead
    }


def test_traps_are_judged_and_not_scored(tmp_path):
    plan = planned(tmp_path, "evp", traps=(TrapSetting(kind=TrapKind.IDENTICAL, per_session=2),))

    def marks(conditions, viewer):
        return [0, 10] if viewer and len({*conditions}) == 1 else each_clip(conditions, viewer)

    content = as_csv("A B", rows_for(plan, marks))
    file = read_by_plan("votes.csv", content, read_plan(json.dumps(plan).encode()), ())
    analysis = results_of_file(file, AnalysisChoices(rule="none", most_failed_traps=1)).analysis
    assert [viewer.name for viewer in analysis.rejected] == ["p1"]
    assert means(plan, content) == expected(1.5, 3.5)


def test_every_sheet_of_a_workbook_is_read_with_a_released_plan(tmp_path):
    plan = planned(tmp_path, "evp")
    del plan["definition"], plan["stimuli"]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for viewer in ("p0", "p1"):
        (sheet := book.create_sheet(viewer)).append(["Session", "Cell", "Subject", "a", "b"])
        for session, *row in rows_for(plan):
            if row[1] == viewer:
                sheet.append([f"Session {session}" if session else "Training", *row])
    book.save(saved)
    assert means(plan, saved.getvalue()) == expected(1.5, 3.5)


def test_a_repeated_row_counts_once_and_an_empty_box_is_no_vote(tmp_path):
    plan = planned(tmp_path, "evp")
    rows = rows_for(plan)
    found = results(plan, as_csv("A B", [*rows[:-1], rows[-2], [*rows[-1][:3], "", 0]], ";"))
    assert len(found.votes) == 11
    assert found.origin_warnings == ["Counted once: 1 row with the same votes as another."]


@pytest.mark.parametrize(
    ("scores", "rows", "cause"),
    [
        ("A B", [[1, 99, "p", 1, 2]], "Row 2: the plan has no cell 99 in session 1"),
        ("A B", [[1, 5, "p", 1, 11]], "Vote 5B: “11” is not a score from 0 to 10"),
        ("A B", [[1, 5, "p", 1, 2], [1, 5, "p", 2, 1]], "Row 3 gives p other votes .* row 2"),
        ("A B", [[1, 5, "", 1, 2]], "Row 2 has a vote, but no viewer"),
        ("A B", [["one", 5, "p", 1, 2]], "the session is “one”"),
        ("A B", [[1, 1, "p", 1, 2]], "No vote is on a scored cell"),
        ("A B", [[1, 5, "p", "", ""]], "The sheet has no vote"),
        ("score", [[1, 5, "p", 1]], "The column “A” is missing"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_row(tmp_path, scores, rows, cause):
    with pytest.raises(InputError, match=cause):
        results(planned(tmp_path, "evp"), as_csv(scores, rows))


def test_another_file_is_not_taken_for_a_plan():
    with pytest.raises(InputError, match=r"not a plan\.json"):
        read_plan(b'{"stimuli": []}')
