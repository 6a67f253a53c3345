"""Erase a viewer's answers and outside id on request."""

from datetime import datetime

from app.db.link_models import Station
from app.lab.experiments import experiments
from app.lab.links import closing, erasure
from app.web.access import Caller, Id, TheLab
from app.web.api.common import (
    EXPERIMENT,
    ExperimentId,
    RequestModel,
    ResponseModel,
    changing,
    example,
    router_for,
)

router = router_for("Links", EXPERIMENT + "/erasures")


class ErasureSearch(RequestModel):
    model_config = example(quoted="K7QM-2XHD")
    quoted: str
    """An outside id, a completion code or a reference."""


class Erasable(ResponseModel):
    station_id: int
    title: str
    consented_at: datetime | None
    consent_text: str | None
    """What they agreed to, which is kept."""
    losses: list[str]
    """What erasing would destroy."""
    erased_at: datetime | None


class ErasureMatches(ResponseModel):
    items: list[Erasable]


def _erasable(station: Station) -> Erasable:
    return Erasable(
        station_id=station.id,
        title=closing.title_of(station),
        consented_at=station.consented_at,
        consent_text=station.consent.text if station.consent else None,
        losses=[] if station.erased_at else erasure.losses(station),
        erased_at=station.erased_at,
    )


@router.post("/search")
def find_viewers_to_erase(
    experiment_id: ExperimentId, lab: TheLab, search: ErasureSearch
) -> ErasureMatches:
    """Find viewers by link, and say what erasing would destroy. This changes nothing."""
    with lab.read() as db:
        found = erasure.find(db, experiments.get(db, experiment_id), search.quoted)
        return ErasureMatches(items=[*map(_erasable, found)])


@router.post("/{station_id}")
def erase_viewer(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, station_id: Id
) -> Erasable:
    """Erase a viewer's details for good, and keep their votes."""
    with changing(lab, experiment_id, caller) as (db, experiment):
        return _erasable(erasure.erase(db, experiment, station_id))
