"""What each stimulus, viewer and site is called in anonymised results."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

from app.documents.results.results import RawVote
from app.lab.results.analysis_options import ZERO_CONDITION
from app.lab.results.anonymous.codes import Ballot, Codes
from app.lab.results.anonymous.key import Aid, Key, Kind, key_to_csv
from app.lab.results.anonymous.real_names import RealNames, is_measurement, spells, versions_among
from app.lab.results.pseudonyms import pseudonyms_of, site_pseudonyms
from app.lab.votes.counting import is_on_trap
from app.protocol.methods import REFERENCE
from app.stats.labels import StimulusLabels
from app.stats.ratings import ViewerName
from app.text import natural_order

LEFT_OUT = "left out, as it may name a system"
_REFERENCE_WORD = re.compile(r"ref(erence)?|src|source|orig(inal)?|hrc0+", re.I)
Labelled = Iterable[tuple[str, StimulusLabels]]


def _ranked_as(stimulus: StimulusLabels) -> str:
    return stimulus.condition or stimulus.name


def _shared(values: Iterable[Any]) -> Any:  # noqa: ANN401
    """Return the value that all have, or None if they differ."""
    first, *others = {*values}
    return None if others else first


def _clashing(named: Iterable[tuple[str, str]]) -> set[str]:
    """From pairs of an alias and a real name, return the aliases that several names would get."""
    names = defaultdict(set)
    for alias, name in named:
        names[alias].add(name)
    return {alias for alias, sharing in names.items() if len(sharing) > 1}


def _condition_from(stimuli: Sequence[StimulusLabels]) -> str:
    """Name a condition by the coded labels that all its stimuli share, or "" without a system."""
    if not (system := _shared(stimulus.system for stimulus in stimuli)):
        return ""
    source, rate_point, bitrate, resolution, frame_rate = (
        _shared(getattr(stimulus, label) for stimulus in stimuli)
        for label in ("source", "rate_point", "bitrate_kbps", "resolution", "frame_rate")
    )
    parts = (
        "" if any(stimulus.condition for stimulus in stimuli) else source,
        system,
        rate_point or (bitrate and f"{bitrate:.10g}kbps"),
        resolution,
        frame_rate and f"{frame_rate:g}fps",
    )
    return "_".join(filter(None, parts))


class Aliases:
    """The coded labels of some stimuli, with the pseudonyms of the viewers and the sites.

    Conditions and the names of stimuli are built from codes, and take no text from the real ones.
    Stimuli that differ, or that share a label, still do. The codes of `key` are kept, and the
    attribute `key` also has those that had to be added. `reference` is the condition that DMOS is
    taken against, and `secret` is for `Codes`. No label may hold one of the `other_names`.
    """

    def __init__(
        self,
        key: Key,
        stimuli: Iterable[StimulusLabels],
        votes: Sequence[RawVote],
        *,
        sites: Iterable[str] = (),
        other_names: Iterable[str] = (),
        reference: str | None = None,
        secret: str = "",
    ) -> None:
        viewers = {vote.viewer for vote in votes}
        self.sites = site_pseudonyms({*sites, *(viewer.site for viewer in viewers)})
        numbered = pseudonyms_of(viewers)
        self.viewers = {
            viewer: ViewerName(numbered.get(viewer, viewer).name, self.sites[viewer.site])
            for viewer in sorted(
                viewers, key=lambda viewer: [*map(natural_order, viewer[::-1]), viewer]
            )
        }
        """They are numbered in the order of the ratings table, on which resamples depend."""
        ballots = self._ballots(votes)
        self._real = [*dict.fromkeys([*stimuli, *ballots])]
        self._reference = reference
        self._hidden = [stimulus for stimulus in self._real if not self._is_reference(stimulus)]
        self.real_names = RealNames(self._hidden, [*key.get(Kind.SYSTEM, ()), *other_names])
        texts = (text for labels in self._real for text in labels if isinstance(text, str))
        self._codes = Codes(key, ballots, texts, secret)
        systems = self._codes.of(Kind.SYSTEM, self._systems())
        self.systems = {
            labels.system: systems.get(labels.system, labels.system) for labels in self._real
        }
        self.sources = self._sources()
        with_codes = self._with_coded_labels()
        self.conditions = self._conditions(with_codes)
        self.stimuli = self._in_order(self._with_names(with_codes))
        """The coded labels by the real ones, in an order that owes nothing to the real names."""
        self.key: Key = self._codes.key

    def _ballots(self, votes: Sequence[RawVote]) -> dict[StimulusLabels, list[Ballot]]:
        places = {viewer: place for place, viewer in enumerate(self.viewers)}
        ballots: dict[StimulusLabels, list[Ballot]] = defaultdict(list)
        # A trap's clip may be no stimulus, and the anonymised results never name it.
        for vote in (vote for vote in votes if not is_on_trap(vote)):
            for stimulus, sign in ((vote.stimulus, 1), (vote.against, -1)):
                if stimulus:
                    # Adding 0.0 makes a float, and takes the sign off a zero.
                    ballot = places[vote.viewer], sign * (vote.value or 0) + 0.0
                    ballots[stimulus] += () if vote.left_out else (ballot,)
        return ballots

    def _is_reference(self, stimulus: StimulusLabels) -> bool:
        """Tell whether a stimulus is a reference whose condition says no more than that."""
        condition = _ranked_as(stimulus)
        is_zero = condition == self._reference and ZERO_CONDITION.fullmatch(condition)
        is_plain = _REFERENCE_WORD.fullmatch(condition) or is_zero
        return bool(is_plain) and (not stimulus.system or stimulus.system == condition)

    def _systems(self) -> Labelled:
        return ((labels.system, labels) for labels in self._hidden if labels.system)

    def _sources(self) -> dict[str, str]:
        # A source that has a reference is a real scene, whatever its name looks like.
        scenes = {labels.source for labels in self._real if labels.condition == REFERENCE}
        doubtful = versions_among({labels.source for labels in self._real}) - scenes
        aliases = self._screened(Kind.SOURCE, lambda labels: [labels.source], doubtful)
        # Those that keep their names keep their order too. The coded ones follow, by their codes.
        return dict(
            sorted(
                aliases.items(), key=lambda row: [] if row[0] == row[1] else natural_order(row[1])
            )
        )

    def _screened(
        self,
        kind: Kind,
        labels_of: Callable[[StimulusLabels], Iterable[object]],
        doubtful: Set[str] = frozenset(),
    ) -> dict[str, str]:
        """Map labels to themselves, but code those that name a system or are `doubtful`."""
        users = defaultdict(list)
        for stimulus in self._real:
            for label in labels_of(stimulus):
                if isinstance(label, str):
                    users[label].append(stimulus)

        def names_a_system(label: str) -> bool:
            if kind == Kind.LABEL and is_measurement(label):
                return False
            # Even "A" is a name in a label that only the system A has.
            system = _shared(stimulus.system for stimulus in users[label])
            return self.real_names.are_in_label(label) or bool(system and spells(label, system))

        telling = [label for label in users if label in doubtful or names_a_system(label)]
        codes = self._codes.of(kind, ((label, user) for label in telling for user in users[label]))
        return {label: codes.get(label, label) for label in users}

    def _with_coded_labels(self) -> dict[StimulusLabels, StimulusLabels]:
        """Code every label but the name and the condition, which are built from the others."""
        others: Mapping[Any, Any] = self._screened(
            Kind.LABEL, lambda real: [real.rate_point, *real.factors.values()]
        )
        return {
            real: StimulusLabels(
                "",
                self.sources[real.source],
                "?" if real.condition else "",
                self.systems[real.system],
                others[real.rate_point],
                real.bitrate_kbps,
                **{factor: others.get(value, value) for factor, value in real.factors.items()},
            )
            for real in self._real
        }

    def _conditions(self, coded: Mapping[StimulusLabels, StimulusLabels]) -> dict[str, str]:
        """Map each condition, and the name of each stimulus that has none, to its alias."""
        members = defaultdict(list)
        for real in self._real:
            members[_ranked_as(real)].append(real)
        built = {
            name: name
            if name == REFERENCE or all(map(self._is_reference, stimuli))
            else _condition_from([coded[real] for real in stimuli])
            for name, stimuli in members.items()
        }
        unclear = _clashing((alias, name) for name, alias in built.items()) | {""}
        needy = [name for name, alias in built.items() if alias in unclear]
        codes = self._codes.of(
            Kind.CONDITION, ((name, real) for name in needy for real in members[name])
        )
        return built | {name: f"{built[name]}_{codes[name]}".lstrip("_") for name in needy}

    def _with_names(
        self, coded: Mapping[StimulusLabels, StimulusLabels]
    ) -> dict[StimulusLabels, StimulusLabels]:
        built = {}
        for real, labels in coded.items():
            alias = self.conditions[_ranked_as(real)]
            name = f"{labels.source}_{alias}" if real.source and real.condition else alias
            built[real] = labels._replace(name=name, condition=real.condition and alias)
        unclear = _clashing((labels.name, real.name) for real, labels in built.items())
        needy = [real for real in built if real.condition and built[real].name in unclear]
        codes = self._codes.of(Kind.STIMULUS, ((real.name, real) for real in needy))
        return built | {
            real: built[real]._replace(name=f"{built[real].name}_{codes[real.name]}")
            for real in needy
        }

    def _in_order(
        self, coded: Mapping[StimulusLabels, StimulusLabels]
    ) -> dict[StimulusLabels, StimulusLabels]:
        sources = {source: place for place, source in enumerate(self.sources)}

        def place(real: StimulusLabels) -> tuple[object, ...]:
            labels = coded[real]
            return (
                sources[real.source],
                labels.condition == REFERENCE,
                natural_order(_ranked_as(labels)),
                natural_order(labels.name),
                natural_order(repr(labels)),
            )

        return {real: coded[real] for real in sorted(coded, key=place)}

    def checked(self, sentence: str) -> str:
        """Return a sentence that the product made, with sources coded, unless it has a real name.

        Such sentences are built from aliases, so this is a second line of defence. It also covers
        what another site's installation wrote.
        """
        for source, code in self.key.get(Kind.SOURCE, {}).items():
            sentence = sentence.replace(f"“{source}”", f"“{code}”")
        return LEFT_OUT if self.real_names.are_in_sentence(sentence) else sentence

    def _aids(self) -> Iterator[tuple[Aid, str, str]]:
        for real, labels in self.stimuli.items():
            yield Aid.CONDITION, labels.condition, real.condition
        for real, labels in self.stimuli.items():
            yield Aid.STIMULUS, labels.name, real.name
        for site, alias in self.sites.items():
            yield Aid.SITE, alias, site
        for viewer, pseudonym in self.viewers.items():
            yield Aid.VIEWER, str(pseudonym), str(viewer)

    def key_file(self) -> bytes:
        """Return the key as a CSV file, with a row for every name that is changed."""
        changed = (row for row in self._aids() if row[1] != row[2])
        return key_to_csv(self.key, dict.fromkeys(changed))
