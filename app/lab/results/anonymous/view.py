"""An experiment's results, records and measures, made again from aliases."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from app.db.measure_models import OutsideMeasure
from app.db.models import Clip
from app.db.result_models import Submission
from app.documents.results.link_summary import LinkSummary
from app.documents.results.results import Note, Results
from app.documents.sheets import Row
from app.lab.measures.measurements import MeasuredClip
from app.lab.planning import plans
from app.lab.planning.plan_stimuli import labels_of
from app.lab.results import imported_measures, measure_sheets, workbook
from app.lab.results.anonymous import stored_key
from app.lab.results.anonymous.aliases import Aliases
from app.lab.results.anonymous.results import anonymised, withheld_warnings
from app.lab.results.dataset import Dataset
from app.lab.results.dataset_warnings import dataset_warnings
from app.lab.results.origin_notes import origin_notes
from app.lab.results.overlap import overlap_warnings
from app.lab.results.predictions import MeasurePredictions
from app.lab.results.view import ExperimentView
from app.lab.votes.link_record import LinkRecord
from app.lab.votes.site_record import SiteRecord
from app.protocol.methods import REFERENCE
from app.protocol.plan_warnings import plan_warnings
from app.protocol.viewing import Conditions
from app.text import natural_order

_PLAN_NOTE: Note = (
    "Plan",
    "It is left out, with each vote's place in it and the votes on training and stabilisation "
    "cells, because the seed would give the same plan with the real names.",
)
_LOG_NOTE: Note = ("Log", "Its operators and details are left out.")


class AnonymousView:
    """What `ExperimentView` gives, with no real name in it. That view must use own names."""

    def __init__(self, plain: ExperimentView) -> None:
        self._plain, self._experiment = plain, plain.experiment
        self._equipment: dict[str, str] = {}

    @cached_property
    def aliases(self) -> Aliases:
        reference = self._plain.results.analysis.options.reference
        return stored_key.aliases_of(self._experiment, self._plain.dataset, reference)

    @cached_property
    def _bare_results(self) -> Results:
        return anonymised(self._plain.results, self.aliases)

    @cached_property
    def results(self) -> Results:
        results = self._bare_results
        warnings = [*dataset_warnings(self._dataset), *overlap_warnings(results.analysis.table)]
        others = len(self._plain.results.origin_warnings) - len(warnings)
        return replace(
            results,
            origin_warnings=[*warnings, *withheld_warnings(others, "The analysis")],
            origin_notes=[*results.origin_notes, *self._notes()],
            records=lambda: self._sheets,
            by_link=self._link_summary(),
        )

    def _link_summary(self) -> LinkSummary | None:
        """Leave out how each clip was sent, as its codec and its size would show its system."""
        if not (plain := self._plain.results.by_link):
            return None
        return LinkSummary(
            [(heading, self.aliases.checked(str(text))) for heading, text in plain.notes],
            plain.unfaithful_votes,
            withheld_warnings(len(plain.delivery_warnings), "The delivery by link"),
        )

    def _room(self, room: Conditions) -> Conditions:
        """Number the equipment whose make is also the name of a system."""
        numbered: dict[str, Any] = {
            item: self._equipment.setdefault(text, f"Equipment {len(self._equipment) + 1}")
            for item, text in vars(room).items()
            if isinstance(text, str) and self.aliases.real_names.are_in_label(text)
        }
        return replace(room, **numbered)

    def _record(self, record: SiteRecord) -> SiteRecord:
        if isinstance(record, LinkRecord):
            viewers = {key: replace(one, self_reported={}) for key, one in record.viewers.items()}
            return replace(record, viewers=viewers)
        runs = [replace(run, conditions=self._room(run.conditions)) for run in record.runs]
        record = replace(record, conditions=self._room(record.conditions), runs=runs)
        return record.without_reasons("only the plain results give the reason")

    @cached_property
    def _dataset(self) -> Dataset:
        """The dataset under aliases. Its records keep their cells, by which lengths are found."""
        real, aliases = self._plain.dataset, self.aliases
        submissions = [
            Submission(
                site=aliases.sites[sent.site],
                origin="a site's package" if sent.fingerprint else "a file of votes",
                digest=sent.digest,
                simulated=sent.simulated,
            )
            for sent in real.submissions
        ]
        return Dataset(
            real.sessions,
            [aliases.stimuli[stimulus] for stimulus in real.stimuli],
            [*self._bare_results.votes],
            {aliases.sites[site]: self._record(record) for site, record in real.records.items()},
            submissions,
            [*self._bare_results.sites_switched_out],
            [aliases.stimuli[stimulus] for stimulus in real.stimuli_switched_out],
        )

    def _notes(self) -> Iterator[Note]:
        experiment, aliases = self._experiment, self.aliases
        for heading, text in origin_notes(experiment, self._dataset, shared=False):
            if heading not in ("Warning", "Conversion"):
                yield heading, aliases.checked(str(text))
        if plan := experiment.plan:
            # A plan without stimuli gets just those warnings that quote no name.
            nameless = [text for text in plan_warnings([], [], None) if text in plan.warnings]
            others = withheld_warnings(len(plan.warnings) - len(nameless), "Planning")
            yield from (("Warning", warning) for warning in (*nameless, *others))
            yield from self._conversion_notes()
            yield _PLAN_NOTE
        yield _LOG_NOTE

    def _conversion_notes(self) -> list[Note]:
        titles = {
            f"{real.source} {real.condition}": f"{labels.source} {labels.condition}"
            for real, labels in self.aliases.stimuli.items()
        }
        notes = (
            f"{conversion} ({', '.join(sorted(map(titles.__getitem__, names), key=natural_order))})"
            for conversion, names in plans.conversions(self._experiment).items()
        )
        return [("Conversion", self.aliases.checked(note)) for note in sorted(notes)]

    @cached_property
    def _sheets(self) -> dict[str, list[Row]]:
        """The sheets that are known to be safe. One that is not named here is left out."""
        plain, checked = self._plain, self.aliases.checked
        log: list[Row] = [
            {column: row[column] if column in ("utc", "action") else None for column in row}
            for row in workbook.log_rows(plain.db, self._experiment)
        ]
        run_sheets = {}
        if self._experiment.plan:
            own_site = self.aliases.sites[self._experiment.sites[0].name]
            # Conformance holds the plan against the analysis by real names, and quotes only counts.
            analysis = plain.results.analysis
            run_sheets = workbook.run_sheets(
                plain.lab, plain.db, self._experiment, self._dataset, analysis, own_site
            )
        for row in (row for rows in run_sheets.values() for row in rows):
            row |= {column: checked(str(row[column])) for column in {"detail", "faults"} & {*row}}
        return {**measure_sheets.sheets(self.clips, self.predictions), **run_sheets, "Log": log}

    @cached_property
    def clips(self) -> list[MeasuredClip]:
        rows = {real: row for row, real in enumerate(self.aliases.stimuli)}
        sources = {source: place for place, source in enumerate(self.aliases.sources)}

        def place(measured: MeasuredClip) -> tuple[int, bool, int]:
            real = labels_of(measured.clip)
            return sources[real.source], real.condition != REFERENCE, rows[real]

        def coded(clip: Clip) -> Clip:
            labels = self.aliases.stimuli[labels_of(clip)]
            return Clip(
                id=clip.id, source=labels.source, condition=labels.condition, role=clip.role
            )

        in_order = sorted(self._plain.clips, key=place)
        return [replace(measured, clip=coded(measured.clip)) for measured in in_order]

    @cached_property
    def _imported_names(self) -> dict[str, str]:
        return {
            column.name: f"measure {number}"
            if self.aliases.real_names.are_in_label(column.name)
            else column.name
            for number, column in enumerate(self._plain.imported, 1)
        }

    @cached_property
    def predictions(self) -> MeasurePredictions:
        identity = imported_measures.identity
        identities = {identity(real): identity(new) for real, new in self.aliases.stimuli.items()}
        imported = {
            OutsideMeasure(name=self._imported_names[column.name], origin="a file"): {
                identities[real]: score for real, score in scores.items() if real in identities
            }
            for column, scores in self._plain.imported.items()
        }
        return MeasurePredictions(self._bare_results.analysis, self.clips, imported)

    def source_named(self, source: str) -> str:
        return self.aliases.sources.get(self._plain.source_named(source), source)

    def measure_named(self, measure: str) -> str:
        kind, _, column = measure.partition(":")
        return f"{kind}:{self._imported_names.get(column, column)}" if column else measure
