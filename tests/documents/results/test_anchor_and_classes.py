"""What the results say of their anchor, and of classes that look alike. The votes are made up."""

from dataclasses import replace

import pytest

from app.documents.clip_list import read_clip_list
from app.documents.results.notes import method_notes
from tests.support.ratings import analysed, ladder_labels
from tests.support.results import results_of

VOTES = [[3, 4], [6, 8]]
ALIKE = "The classes “B” and “b” differ only in case, and were kept apart."


@pytest.mark.parametrize(
    ("other", "chosen", "anchor", "reason"),
    [
        ("vtm", None, "AV1", "It is the first by name, which is the default."),
        ("vtm", "vtm", "vtm", "It was chosen."),
        ("anchor", None, "anchor", "That is the default for a system of this name."),
    ],
)
def test_the_notes_say_why_a_system_is_the_anchor_unless_anonymised(other, chosen, anchor, reason):
    results = results_of(analysed(VOTES, ladder_labels({other: [1], "AV1": [1]}), anchor=chosen))
    assert dict(method_notes(results))["Anchor"] == f"{anchor} is the anchor. {reason}"
    coded = replace(results, anonymised=True)
    assert dict(method_notes(coded))["Anchor"] == f"{anchor} is the anchor."


def test_classes_that_differ_only_in_case_get_a_warning():
    stimuli = ladder_labels({"a": [1]}, "xy")
    classed = [clip._replace(source_class=name) for clip, name in zip(stimuli, "bB", strict=True)]
    assert ALIKE in results_of(analysed(VOTES, classed)).warnings
    clip_list = read_clip_list(b"source,condition,file,class\nx,a,x.mp4,B\ny,a,y.mp4,b\n")
    assert clip_list.warnings == (ALIKE,)
