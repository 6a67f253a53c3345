"""What is not a vote is recognised, and the reader's advice leads to the right reading."""

from itertools import permutations

import pytest

from app.cli.phrasing import FLAGS
from app.documents.votes.reading import ReadOptions, preview_votes
from app.lab.results.analysis_options import usual_reference
from app.stats.labels import StimulusLabels
from tests.support.vote_sheets import FIVE, advice_in, following, means, read, warnings_of

VOTES = {"pier": [5, 4, 4, 5, 4, 5], "mill": [2, 1, 2, 2, 3, 2], "quay": [3, 3, 4, 2, 3, 3]}
MEANS = {"pier": 4.5, "mill": 2, "quay": 3}


def wide(before=None, footer="", viewers="1,2,3,4,5,6"):
    """Return the votes as a wide sheet, with further columns by their headings."""
    before = before or {}
    rows = (
        [name, *(cells[place] for cells in before.values()), *votes]
        for place, (name, votes) in enumerate(VOTES.items())
    )
    lines = (",".join(map(str, row)) for row in [["File_Name", *before, viewers], *rows])
    return "\n".join([*lines, footer])


def long(header, cells):
    """Return a row for each vote. `cells` gets its number, clip, viewer and score."""
    votes = [(clip, *vote) for clip, scores in VOTES.items() for vote in enumerate(scores, 1)]
    rows = (",".join(map(str, cells(number, *vote))) for number, vote in enumerate(votes, 1))
    return "\n".join([header, *rows])


def problem_of(content, **options):
    return preview_votes(content.encode(), ReadOptions(scale=FIVE, **options)).problem


def six(cell):
    return ",".join([str(cell)] * 6)


@pytest.mark.parametrize("scale", [FIVE, None])
@pytest.mark.parametrize(
    "heading", ["NUM_SUBJ", "n_votes", "Number of ratings", "#viewers", "numObs", "Votes", "N"]
)
def test_a_column_of_counts_is_no_viewer(heading, scale):
    assert means(read(wide({heading: [6, 6, 6]}), scale=scale)) == MEANS


def test_a_count_is_known_by_arithmetic_under_any_heading():
    assert means(read(wide({"Anzahl": [6, 6, 6]}), scale=FIVE)) == MEANS


def test_counts_of_grades_beside_the_votes_are_left_out():
    grades = {"c1": [0, 1, 0], "c2": [0, 4, 1], "c3": [0, 1, 4], "c4": [3, 0, 1], "c5": [3, 0, 0]}
    assert means(read(wide(grades))) == MEANS


FOOTERS = {
    "beside the votes": wide(
        {"MOS": [4.5, 2, 3], "NUM_SUBJ": [6] * 3, "Subjects-->": [""] * 3},
        f"\n,,,Correlation to MOS:,{six(0.91)}\n,,,Ratings used:,{six(3)}\n,,,Seat,{six(2)}",
    ),
    "under the names": wide(footer=f"\nSubject age,{six(30)}\nGender,{six('f')}\nBooth:,{six(1)}"),
    "without a gap": wide(footer=f"Correlation,{six(0.9)}\nAge,{six(30)}\nJob,{six('student')}"),
    "unknown captions": wide(footer=f"\nSubject bias,{six(0.1)}\nLab,{six(2)}"),
    "notes": wide(footer="\nNotes\nViewer 2 was late"),
    "on the scale": wide(footer=f"\nNumber of votes,{six(3)}\nRejected,{six('no')}"),
}


@pytest.mark.parametrize("scale", [FIVE, None])
@pytest.mark.parametrize("content", FOOTERS.values(), ids=FOOTERS)
def test_a_footer_block_is_left_out_whole(content, scale):
    votes = read(content, scale=scale)
    assert means(votes) == MEANS
    assert warnings_of(votes).startswith("Left out as summaries or notes: row")
    assert len(votes.warnings) == 1


def test_a_stimulus_after_a_gap_is_no_footer():
    assert len(read(wide(footer=f"\nIce Age,{six(3)}\nSD,{six(1)}")).stimuli) == 5
    assert len(read(wide(footer=f"\nGlasses_1,{six(3)}\nGlasses_2,{six(1)}")).stimuli) == 5


@pytest.mark.parametrize("heading", ["vote_id", "RatingID", "score no"])
def test_the_id_of_a_vote_is_not_its_score(heading):
    content = long(f"{heading},user_number,video,vote", lambda n, c, v, s: (n, v, c, s))
    assert means(read(content)) == MEANS


NEEDS_ADVICE = {
    "an unknown count": wide({"Teilnehmer": [27, 27, 26]}),
    "a constant count": wide({"Teilnehmer": [27, 27, 27]}),
    "unknown footers": wide(footer=f"Alter,{six(30)}\nDauer,61,55,70,64,58,66"),
    "an id and no score": long("vote_id,user,video,Wert", lambda n, c, v, s: (n, v, c, s)),
    "ids out of order": long("vote_id,user,video,Wert", lambda n, c, v, s: (n * 7 % 19, v, c, s)),
    "an unknown id": long("lfd,user,video,Wert,zeit", lambda n, c, v, s: (n, v, c, s, 900 + n * 7)),
    "no viewer": long("id,date,video,wer,vote", lambda n, c, v, s: (n, "May", c, v, s)),
    "no stimulus": long("id,user,browser,was,vote", lambda n, c, v, s: (n, v, v % 2, c, s)),
    "two scores": long("user,video,score,rating", lambda n, c, v, s: (v, c, 80 + n, s)),
    "other questions": long("user,video,item,rating", lambda n, c, v, s: (v, c, "quality", s))
    + "\n1,pier,width,1920\n2,pier,width,1280\n1,,joined,-1\n2,,joined,-1",
    "a mark": wide(footer=f"lake,{six(-1)}").replace("5,4,4,5,4,5", "5,4,4,5,-1,-1"),
    **{
        f"unknown headings {order}": long(
            "eins,zwei,drei", lambda n, *vote, order=order: [vote[place] for place in order]
        )
        for order in permutations(range(3))
    },
}


@pytest.mark.parametrize("content", NEEDS_ADVICE.values(), ids=NEEDS_ADVICE)
def test_following_the_advice_gives_the_right_reading(content):
    first_choice, *_ = advice_in(problem_of(content))
    assert means(read(content, **following(first_choice, scale=FIVE))) == MEANS


@pytest.mark.parametrize("name", ["an unknown count", "a constant count", "other questions"])
def test_other_figures_are_not_offered_as_missing_votes(name):
    assert "--missing" not in FLAGS.word(problem_of(NEEDS_ADVICE[name]))


def test_a_text_too_long_to_quote_is_not_offered_as_a_missing_vote():
    assert not advice_in(problem_of(wide().replace("pier,5", "pier," + "so-so " * 9)))


NO_VOTES = {
    ",name,mos,std,var,ci\n0,a,2.1,0.5,0.25,0.2\n1,b,3.4,0.5,0.25,0.2": "mean scores only",
    "video,bitrate,score,std\na,900,2.1,0.5\nb,1800,3.4,0.6": "mean scores only",
    "name,MOS,NUM_SUBJ\na,2.1,27\nb,3.4,27": "mean scores only",
    "name,MOS,frames,scene_no\na,2.1,300,1\nb,3.4,600,2": "mean scores only",
    "flickr_id,mos\n3339962845,2.1\n8171831850,3.4": "mean scores only",
    "SRC,HRC,DMOS,level\nA,x,2.1,1\nA,y,3.4,2\nB,x,2.2,1\nB,y,3.1,2": "mean scores only",
    "vid,MOSFull,MOSChunk00,MOSChunk05\na,4.1,4.0,4.2\nb,3.2,3.3,3.1": "mean scores only",
    "video,quality,lower,upper\na,4.1,3.9,4.3\nb,3.2,3.0,3.4": "Mean scores (MOS) alone",
    "name,quality\na,2.1\nb,3.4": "Mean scores (MOS) alone",
    "video,score\na,2.1\nb,3.4": "Mean scores (MOS) alone",
    "clip,c1,c2,c3,c4,c5,MOS\na,1,2,1,1,1,2.833\nb,1,1,1,2,4,3.778": "count the votes for each",
    "clip,Bad,Poor,Fair,Good,Excellent\na,1,2,1,1,1\nb,1,1,1,2,4": "count the votes for each",
    "clip,1,2,3,4,5\na,0,2,3,1,0\nb,0,0,1,2,3\nc,4,2,0,0,0": "count the votes for each",
}


@pytest.mark.parametrize("content", NO_VOTES)
def test_a_table_of_means_or_counts_is_called_that_and_no_column_is_offered(content):
    problem = problem_of(content)
    assert NO_VOTES[content] in FLAGS.word(problem)
    assert not [setting for way in advice_in(problem) for setting in way if setting.place]


def test_repeated_votes_point_to_the_column_that_tells_them_apart():
    content = "pvs,context,subject,rating\nP1,pc,a,2\nP1,pc,b,3\nP1,mobile,a,4\nP1,mobile,b,5\n"
    (warning,) = read(content).warnings
    as_condition, only_one = (read(content, **following(way)) for way in advice_in(warning))
    assert [stimulus.condition for stimulus in as_condition.stimuli] == ["pc", "mobile"]
    assert means(only_one) == {"P1": 2.5}


@pytest.mark.parametrize(
    ("one", "other", "slip"),
    [
        ("Harbour.", "Harbour", "stray punctuation"),
        ("Ｈａｒｂｏｕｒ", "Harbour", "the width or form of their letters"),
        ("harbour。", "Harbour", "case and stray punctuation"),
        ("Old  Town", "Old Town", "spacing"),
        ("7.0", "7", "a decimal zero"),
    ],
)
def test_names_that_differ_by_a_slip_are_warned_of(one, other, slip):
    said = f"“{one}” and “{other}” differ only in {slip}, and were kept apart."
    assert read(f"source,HRC,user,vote\n{one},a,1,4\n{other},a,2,4").warnings == (
        f"The sources {said}",
    )
    assert read(f"viewer,winner,loser\n{one},a,b\n{other},b,a").warnings == (f"The viewers {said}",)


def test_a_point_within_a_name_is_no_slip():
    assert not read("clip,v1,v2\nx_1.5M,4,5\nx_15M,3,3\n1.10,1,2\n1.1,2,2").warnings


@pytest.mark.parametrize("zero", ["0", "0.0", "0,0", "00", "HRC_00", "hrc000"])
def test_condition_zero_is_the_reference_however_it_is_saved(zero):
    stimuli = [StimulusLabels("", "Pier", condition) for condition in ("0.5", "10.0", zero)]
    assert usual_reference(stimuli) == zero
