"""Find the sources that have no reference, which often takes a guess at where their words end."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from app.lab.clips.naming.doubts import Doubt
from app.lab.clips.naming.names import Key, Name, keys_of
from app.lab.clips.naming.plain_sources import is_grid, parts_of
from app.lab.clips.naming.splits import Sources, add_folders
from app.lab.clips.naming.vocabulary import CODING, SETTINGS, Kind

_Run = tuple[Name, list[int]]
MOST_SCENES = 20
"""Numbers up to this, as in "Park_1" and "Park_2", count scenes. Larger ones may be rates."""


def add_coded(sources: Sources, names: Sequence[Name], shared_folders: set[str]) -> None:
    """Add the sources of coded names, beginning with those that leave the least choice."""
    candidates = {
        name: [] if _is_numbered_rate(name, shared_folders) else _candidates(name) for name in names
    }
    add_folders(sources, [name for name in names if not candidates[name]])
    left = [name for name in sources.unexplained(names) if candidates[name]]
    only = [(name, candidates[name][0]) for name in left if len(candidates[name]) == 1]
    _add_beside_systems(sources, [pair for pair in only if _has(pair[0], Kind.SYSTEM)])
    left = sources.unexplained(left)
    sources.add_runs(
        (one, candidates[one][0]) for one in left if [*map(len, candidates[one])] == [1]
    )
    # What opens a name is most often its source. Otherwise, what ends it is.
    chosen = {
        name: candidates[name][-1 if _follows_coding(name, candidates[name][0]) else 0]
        for name in sources.unexplained(left)
    }
    among_others = [(name, run) for name, run in chosen.items() if len(candidates[name]) > 1]
    sources.add_runs(among_others, Doubt.WHERE_SOURCE_ENDS)
    for name, run in _sources_of_runs([(one, chosen[one]) for one in sources.unexplained(chosen)]):
        sources.add(name.key(run), name.spelling(run), Doubt.WHERE_SOURCE_ENDS)


def _has(name: Name, kind: Kind) -> bool:
    return any(word.kind is kind for word in name.words)


def _follows_coding(name: Name, run: list[int]) -> bool:
    return any(word.kind in CODING and not word.depth for word in name.words[: run[0]])


def _is_numbered_rate(name: Name, shared_folders: set[str]) -> bool:
    """Return whether a name is one such as "Park/hevc/2.mp4", whose folders say all the rest."""
    kinds = name.folder_kinds(shared_folders)
    is_number = all(name.words[index].is_number for run in name.runs() for index in run)
    return (
        is_number and Kind.FREE in kinds and _has(name, Kind.SYSTEM) and not _has(name, Kind.RATE)
    )


def _candidates(name: Name) -> list[list[int]]:
    """Return the runs that may be the source, without a preset such as "slow" in "x265_slow"."""
    runs = []
    for run in name.runs():
        words = (name.words[index] for index in run)
        settings = [
            *takewhile(lambda word: word.key in SETTINGS and not word.text.istitle(), words)
        ]
        runs.append(run[len(settings) :] if _follows_coding(name, run) else run)
    return [*filter(None, runs)]


def _add_beside_systems(sources: Sources, runs: Sequence[_Run]) -> None:
    """Add the words that are left beside a known system. They are the source's, as a rule."""
    for name, run in _without_bare_rates(runs):
        sources.add(name.key(run), name.spelling(run), Doubt.BARE_NUMBER)
    codings = defaultdict(set)
    for name, run in runs:
        codings[name.key(run)].add(keys_of(word for word in name.words if word.kind in CODING))
    doubt = Doubt.WHERE_SOURCE_ENDS if is_grid(codings) else None
    shorter = {
        key: [part for _, part, _ in parts_of(key) if part != key and part in codings]
        for key in codings
    }
    runs = [(name, run) for name, run in runs if not sources.split(name)]
    sources.add_runs(((name, run) for name, run in runs if not shorter[name.key(run)]), doubt)
    for name, run in runs:
        # "Park_Joy" is a source beside "Park" if they meet the same codings. "Park_tuned" does not.
        if any(codings[part] & codings[name.key(run)] for part in shorter[name.key(run)]):
            sources.add(name.key(run), name.spelling(run), Doubt.WHERE_SOURCE_ENDS)


def _without_bare_rates(runs: Sequence[_Run]) -> list[_Run]:
    """Return "Park" of "Park_1000" and "Park_3000", in names that have no other rate."""
    numbers, trimmed = defaultdict(set), []
    for name, run in runs:
        if len(run) > 1 and not _has(name, Kind.RATE):
            for edge, others in ((run[0], run[1:]), (run[-1], run[:-1])):
                if name.words[edge].is_number:
                    numbers[name.key(others)].add(name.words[edge].key)
                    trimmed.append((name, others))
    return [
        (name, run)
        for name, run in trimmed
        if len(found := numbers[name.key(run)]) > 1 and max(map(float, found)) > MOST_SCENES
    ]


def _sources_of_runs(runs: Sequence[_Run]) -> list[_Run]:
    """Return the source's part of each run of words such as "Park_acme" or "Old_Town"."""
    examples = {name.key(run): (name, run) for name, run in reversed(runs)}
    lengths = _without_shared_endings([*examples])
    if lengths is None:
        columns = zip(*examples, strict=False)
        shared = len([*takewhile(lambda words: len({*words}) == 1, columns)])
        if shared and len(examples) > 1 and not any(key[-1].isdigit() for key in examples):
            lengths = dict.fromkeys(examples, shared)
        elif all(_ends_in_system(name, run) for name, run in examples.values()):
            lengths = dict.fromkeys(examples, 1)
    return [
        (name, run[: lengths[key]] if lengths else run) for key, (name, run) in examples.items()
    ]


def _without_shared_endings(keys: Sequence[Key]) -> dict[Key, int] | None:
    """Take off last words for as long as each of them follows several different beginnings."""
    starts = {key: key for key in keys}
    while True:
        current = {*starts.values()}
        beginnings = defaultdict(set)
        for start in current:
            beginnings[start[-1]].add(start[:-1])
        shortened = {
            start: start[:-1]
            for start in current
            if start[:-1] and len(beginnings[start[-1]]) > 1 and not start[-1].isdigit()
        }
        # A beginning that another name has been cut down to is a whole source already.
        whole = {*shortened.values()} & current
        if not shortened or not all(start in shortened or start in whole for start in current):
            break
        starts = {
            key: start if start in whole else shortened[start] for key, start in starts.items()
        }
    lengths = {key: len(start) for key, start in starts.items()}
    return lengths if any(length < len(key) for key, length in lengths.items()) else None


def _ends_in_system(name: Name, run: list[int]) -> bool:
    """Return whether a format or a change of case parts the words, as in "Park_acme"."""
    if len(run) != 2:
        return False
    first, second = (name.words[index].text for index in run)
    is_other_case = first.istitle() and (second.islower() or second.isupper())
    return run[1] > run[0] + 1 or is_other_case
