"""The files of suJSON, webMUSHRA, avrateNG, AVrateVoyager and pwcmp, with invented votes."""

import json
import sqlite3
from contextlib import closing

import pytest

from app.cli.phrasing import FLAGS
from app.documents.votes.reading import TableKind
from app.errors import InputError
from tests.support.vote_sheets import FIVE, means, read, read_file, triples, warnings_of


def refusal(content, method=None, **options):
    with pytest.raises(InputError) as caught:
        read_file(content, method, **options)
    return FLAGS.word(caught.value.message)


def preferences(votes):
    return [(vote.against.condition, vote.stimulus.condition, vote.score) for vote in votes.ratings]


def sujson(**changes):
    sides = {"the_first_one_better": 0, "the_second_one_better": 1}
    document = {
        "sujson_version": "1.1",
        "scales": [
            {"id": 1, "range": {"min": 1, "max": 5}, "labels": {"good": 4}},
            {"id": 2, "range": {"min": 0, "max": 1}, "labels": sides},
        ],
        "questions": [
            {"id": 1, "question": "Quality?", "scale_id": 1},
            {"id": 2, "question": "Which?", "scale_id": 2},
        ],
        "src": [{"id": 1, "name": "Quay"}],
        "hrc": [{"id": 1, "name": "soft"}, {"id": 2}],
        "pvs": [
            {"id": 7, "src_id": 1, "hrc_id": 1, "path": "/x/a.avi"},
            {"id": 8, "src_id": 1, "hrc_id": 2},
        ],
        "subjects": [{"id": 1, "name": "Ana"}, {"id": 2}],
        "trials": [
            {"id": 1, "subject_id": 2, "pvs_id": [7, 8], "score_id": [2, 3, 4]},
            {"id": 2, "subject_id": 1, "pvs_id": 7, "score_id": 1},
        ],
        "scores": [
            {"id": 1, "question_id": 1, "pvs_id": 7, "score": "good"},
            {"id": 2, "question_id": 1, "pvs_id": 7, "score": 5},
            {"id": 3, "question_id": 1, "pvs_id": 8, "score": 2},
            {"id": 4, "question_id": 2, "pvs_id": [7, 8], "score": 0},
            {"id": 5, "question_id": 3, "pvs_id": 7, "score": 4.5},
        ],
    }
    return json.dumps(document | changes)


def test_sujson_with_only_what_it_needs():
    trials = [{"subject_id": number, "pvs_id": 1, "score_id": number} for number in (1, 2)]
    scores = [{"id": 1, "score": 4}, {"id": 2, "score": 5}]
    text = json.dumps({"pvs": [{"id": 1, "name": "a"}], "trials": trials, "scores": scores})
    assert means(read_file(text, "acr").votes) == {"a": 4.5}
    assert "suJSON, and states no scale" in refusal(text)


def test_the_questions_of_sujson_are_not_mixed():
    message = refusal(sujson())
    assert "“1” (Quality?; 3 rows) and “2” (Which?; 1 row)" in message
    assert "--where question=1" in message
    assert "2 kinds of rating" in refusal(sujson(), where=("question=*",))


def test_a_question_of_sujson_has_its_own_scale():
    file = read_file(sujson(), where=("question=1",))
    assert triples(file.votes) == [("a.avi", "2", 5), ("Quay_hrc2", "2", 2), ("a.avi", "Ana", 4)]
    assert [each[1:3] for each in file.votes.stimuli] == [("Quay", "soft"), ("Quay", "hrc2")]
    assert (file.votes.scale, file.method.name) == (FIVE, "acr")
    assert "Left out: 1 score that no trial links to a subject" in file.origin


def test_a_choice_in_sujson_follows_its_labels():
    file = read_file(sujson(), where=("question=2",))
    assert (file.method.name, preferences(file.votes)) == ("pc", [("soft", "hrc2", -1)])
    unlabelled = sujson(scales=[{"id": 2, "range": {"min": 0, "max": 1}}])
    assert "whose labels say" in refusal(unlabelled, where=("question=2",))


@pytest.mark.parametrize(
    ("trials", "message"),
    [
        ([], "Mean scores (MOS) alone"),
        ([{"subject_id": 1, "score_id": 9}], "9, which is not among the scores"),
        ([{"subject_id": 1, "score_id": 1}, {"subject_id": 2, "score_id": 1}], "only once"),
        ([{"subject_id": 1, "score_id": 1, "pvs_id": 8}], "a PVS that its trial does not have"),
        ([{"score_id": 1}], "must have one subject_id"),
    ],
)
def test_broken_links_in_sujson_are_refused(trials, message):
    assert message in refusal(sujson(trials=trials))


MUSHRA = "trial_id,rating_stimulus,rating_score,rating_time,rating_comment"


def mushra(headings, *people):
    rows = [
        f"t,{person},{trial},{condition},{score + 3 * number},4000,"
        for number, person in enumerate(people)
        for trial in ("training", "quay", "lock")
        for condition, score in (("C1", 40), ("reference", 90))
    ]
    return "\n".join([f"session_test_id,{headings},{MUSHRA}", *rows])


@pytest.mark.parametrize(
    ("headings", "people", "viewers", "warning"),
    [
        ("email,session_uuid", ["a,u0", "b,u1", "c,u2"], ["u0", "u1", "u2"], ""),
        ("email,session_uuid", ["a,u0", "a,u1", "c,u2"], ["u0", "u1", "u2"], "the same email"),
        ("age,name", ["30,a", "30,b", "41,c"], ["a", "b", "c"], ""),
        ("age,gender", ["30,f", "30,f", "41,m"], ["v01", "v02", "v03"], "No column names the"),
    ],
)
def test_webmushra_needs_no_mapping(headings, people, viewers, warning):
    votes = read_file(mushra(headings, *people)).votes
    assert means(votes) == {
        "quay_C1": 43,
        "quay_reference": 93,
        "lock_C1": 43,
        "lock_reference": 93,
    }
    assert [*dict.fromkeys(vote.viewer.name for vote in votes.ratings)] == viewers
    assert (votes.scale, votes.stated["scale"]) == ((0, 100), "0 to 100")
    assert "Taken for webMUSHRA" in votes.description
    assert "“training” was taken for training" in warnings_of(votes)
    assert warning in warnings_of(votes)
    assert len(votes.warnings) == 1 + bool(warning)


def test_a_tools_column_can_be_mapped_otherwise():
    votes = read(mushra("email,session_uuid", "a,u0", "a,u1"), roles={"email": "viewer"})
    assert {vote.viewer.name for vote in votes.ratings} == {"a"}


def test_a_row_that_outgrew_webmushras_header_is_refused():
    assert "Row 8 has more values" in refusal(mushra("name", "a", "b,30"))


def test_webmushras_likert_ratings():
    text = 'session_test_id,name,trial_id,stimuli_rating,stimuli,rating_time\nt,a,quay," 4 ",C1,9'
    assert triples(read_file(text, "acr").votes) == [("quay_C1", "a", 4)]
    assert "states no scale" in refusal(text)
    two = "name,trial_id,stimuli_rating1,stimuli_rating2,stimuli\na,quay,4,2,C1"
    assert "could each be the score" in refusal(two, "acr")
    assert means(read_file(two, "acr", roles={"D": "score"}).votes) == {"quay_C1": 2}


def test_webmushras_bs1116_gives_difference_grades():
    votes = read(
        "name,trial_id,rating_reference,rating_non_reference,rating_reference_score,"
        "rating_non_reference_score\na,quay,reference,C1,5,3.8\nb,quay,reference,C1,4.5,5"
    )
    assert (triples(votes), votes.scale) == (
        [("quay_C1", "a", -1.2), ("quay_C1", "b", 0.5)],
        (-4, 4),
    )


def test_webmushras_paired_comparisons():
    answers = {"a": "correct", "b": "incorrect", "c": "undecided"}
    rows = [f"{name},quay,reference,C1,{answer}" for name, answer in answers.items()]
    header = "name,trial_id,choice_reference,choice_non_reference,choice_answer"
    votes = read("\n".join([header, *rows]))
    assert preferences(votes) == [("reference", "C1", -1), ("reference", "C1", 1)]
    assert "Left out: 1 row without a choice." in votes.description
    assert "which is the reference" in warnings_of(votes)


AVRATE = ("user_ID", "stimuli_ID", "stimuli_file", "rating_type", "rating", "timestamp")


def avrate_rows(**kinds):
    for user in (1, 2, 3):
        yield user, -1, "", "user_registered", -1, "t"
        for index, name in enumerate(("quay", "lock")):
            for kind, values in ({"ww": [1920] * 3, "pi": [1] * 3} | kinds).items():
                value = values[user - 1]
                value += index if isinstance(value, int) and value > 0 else type(value)()
                yield user, index, f"./stimuli/{name}.png", kind, value, "t"


def avrate(**kinds):
    return "\n".join(",".join(map(str, row)) for row in (AVRATE, *avrate_rows(**kinds)))


def test_voyagers_own_records_are_left_out():
    votes = read_file(avrate(range_quality=[3, 2, 3], why=["blur", "", "dull"]), "acr").votes
    assert means(votes) == pytest.approx({"quay.png": 8 / 3, "lock.png": 11 / 3})
    assert "15 rows of the tool's own records (user_registered, ww and pi)" in votes.description
    assert "6 rows of answers that are no numbers (why)" in votes.description
    assert votes.warnings == ()


def test_voyagers_kinds_of_rating_are_not_mixed_in_silence():
    text = avrate(range_audio=[20, 30, 40], range_video=[60, 70, 80])
    assert "--where rating_type=range_audio" in refusal(text)
    video = read(text, where=("rating_type=range_video",))
    assert (means(video), video.scale) == ({"quay.png": 70, "lock.png": 71}, (0, 100))
    assert "It is taken as 0 to 100" in warnings_of(video)
    assert "are scored together" in warnings_of(read(text, where=("rating_type=range*",)))
    assert len(read(text, roles={"rating_type": "condition"}).stimuli) == 4


def test_minus_one_is_a_skip_only_among_five_buttons():
    file = read_file(avrate(acr=[4, -1, 2]))
    assert (means(file.votes), file.method.name) == ({"quay.png": 3, "lock.png": 4}, "acr")
    assert "2 rows in which the viewer skipped" in file.origin
    assert means(read(avrate(slider=[2, -1, 2]), scale=FIVE._replace(lowest=-3)))["quay.png"] == 1


def test_avratengs_table_with_shuffled_playlists():
    votes = read_file(
        "rating;rating_type;timestamp;user_ID;video_ID;video_name\n"
        "4;radio;t;1;0;['videos/a.mkv']\n2;radio;t;1;1;['videos\\\\b.mkv']\n"
        "1;radio;t;2;0;['videos\\\\b.mkv']\n5;radio;t;2;1;['videos/a.mkv']\n",
        "acr",
    ).votes
    assert means(votes) == {"a.mkv": 4.5, "b.mkv": 1.5}
    assert votes.description.startswith("Taken for the ratings of avrateNG.")


def test_the_database_of_ratings_is_named():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute(f"CREATE TABLE ratings {AVRATE}")
        assert "save its table “ratings” as CSV" in refusal(connection.serialize())


TWO_PART = "o1,Quay,blur,1,blur,4,1\no1,Quay,Reference,0,noise,1.0,2\n"
PWCMP = "dist_type1,dist_level1,dist_type2,dist_level2"


@pytest.mark.parametrize(
    ("sides", "roles"),
    [
        (PWCMP, {}),
        (PWCMP, {"C": "first", "E": "second"}),
        ("condition_a,level_a,condition_b,level_b", {}),
        ("w,x,y,z", {"C:D": "first", "E:F": "second"}),
    ],
)
def test_a_side_may_be_a_type_and_a_level(sides, roles):
    votes = read(f"observer,scene,{sides},selected\n{TWO_PART}", roles=roles)
    assert preferences(votes) == [("blur_1", "blur_4", -1), ("Reference", "noise_1", 1)]
    assert ("pwcmp" in votes.description) == (sides == PWCMP)


def test_sides_of_unequal_columns_are_asked_about():
    text = f"observer,scene,w,x,y,z,selected\n{TWO_PART}"
    assert "could each mean the same" in refusal(text, roles={"C:D": "first", "E": "second"})


def test_pwcmps_criteria_are_not_mixed():
    text = "observer,condition_A,condition_B,is_A_selected,criterion\no,a,b,1,sharp\no,a,b,0,real"
    assert "--where criterion=sharp" in refusal(text)
    assert "2 kinds" in refusal(text, shape="pairs", roles={"criterion": "condition"})
    assert preferences(read(text, where=("criterion=real",))) == [("a", "b", 1)]


def against(*scores, other="b"):
    vote = {"source": "Quay", "condition": "a", "against": other, "stimulus": "", "site": ""}
    return json.dumps([vote | {"viewer": f"v{n}", "score": s} for n, s in enumerate(scores)])


@pytest.mark.parametrize(("method", "score"), [("ccr", 2), (None, -2), ("pc", -1)])
def test_json_votes_may_be_against_another_condition(method, score):
    file = read_file(against(score), method)
    assert (file.method.name, preferences(file.votes)) == (method or "ccr", [("b", "a", score)])


@pytest.mark.parametrize(
    ("method", "text"), [("dcr", against(2)), (None, against(7)), (None, against(2, other=""))]
)
def test_against_does_not_make_plain_scores_comparisons(method, text):
    assert read_file(text, method).votes.kind is TableKind.SCORES


def test_five_buttons_on_another_methods_scale_get_a_warning():
    votes = read_file(avrate(radio=[4, 3, 2]), "evp").votes
    assert votes.scale == (0, 10)
    assert "It may have been 1 to 5" in warnings_of(votes)
