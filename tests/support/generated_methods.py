"""Definitions that no code names, as a lab might write them. Each has passed the checks."""

from hypothesis import strategies as st

from app.protocol.method_files import method_from_fields

_KINDS = [
    *((1, cells, "mos") for cells in ("stimuli", "stimuli and references")),
    (1, "stimuli and references", "dmos"),
    *((2, "each with its reference", scoring) for scoring in ("dmos", "difference")),
    *(
        (2, cells, scoring)
        for cells in ("rivals", "pairs", "each with its reference")
        for scoring in ("mos", "graded comparison", "forced choice")
    ),
]
_SHOWINGS = {
    1: [[["first"]], [["source"], ["first"]], [["source", "first"]]],
    2: [
        [["first"], ["second"]],
        [["source"], ["first"], ["second"]],
        [["source"], ["first"], ["source"], ["second"]],
        [["first", "second"]],
        [["source", "first"], ["source", "second"]],
    ],
}
_SECONDS = st.sampled_from([0.1, 0.5, 0.74, 1, 2, 3.3])


@st.composite
def _scales(draw, scoring):
    if scoring == "forced choice":
        return {"grades": [{"score": -1}, {"score": 1}]}
    is_comparison = scoring == "graded comparison"
    if draw(st.booleans()):
        highest = draw(st.integers(1, 100))
        lowest = -highest if is_comparison else draw(st.integers(-100, highest - 1))
        return {"lowest": lowest, "highest": highest, "bands": ["Good", "Bad"]}
    if is_comparison:
        sizes = draw(st.sets(st.integers(1, 9), min_size=1, max_size=5))
        scores = {*sizes, *(-size for size in sizes), *draw(st.sampled_from([(), (0,)]))}
    else:
        scores = draw(st.sets(st.integers(-5, 20), min_size=2, max_size=11))
    return {"grades": [{"score": score} for score in sorted(scores, reverse=draw(st.booleans()))]}


@st.composite
def generated_methods(draw):
    stimuli, cells, scoring = draw(st.sampled_from(_KINDS))
    timeline = []
    for clips in draw(st.sampled_from(_SHOWINGS[stimuli])) * draw(st.integers(1, 2)):
        if draw(st.booleans()):
            own_length = {"seconds": draw(_SECONDS)} if draw(st.booleans()) else {}
            timeline.append({"slate": "grey", **own_length})
        timeline.append({"clips": clips})
    clip_s = draw(st.integers(1, 12))
    # That is more than any of these cells takes.
    cell_s = len(timeline) * max(clip_s, 4) + 5
    return method_from_fields(
        {
            "name": "generated",
            "title": "Generated",
            "cells": cells,
            "scoring": scoring,
            "clip_s": clip_s,
            "gap_s": draw(_SECONDS),
            "vote_s": draw(_SECONDS),
            "session_limit_s": min(7200, cell_s * draw(st.integers(20, 40))),
            "instructions": ["Vote."],
            "timeline": timeline,
            "scale": draw(_scales(scoring)),
        }
    )
