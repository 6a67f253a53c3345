"""What the pages of one experiment have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, NamedTuple

from fastapi import Depends, Path, Request, Response

from app.db.engine import Db
from app.db.models import Site
from app.lab import progress
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab, disk_problem
from app.lab.experiments import experiments, sites
from app.lab.jobs import jobs
from app.lab.planning import media_checks
from app.lab.results.exports import Naming
from app.lab.runs import runs
from app.web.access import Caller, TheLab
from app.web.naming import Anonymise, prepare_naming
from app.web.pages.tabs import tabs_by_step
from app.web.responses import changed, go_to, page

PREFIX = "/experiments/{place}"


class Place(NamedTuple):
    """An experiment and one of its rooms, as a page's address names them.

    "7" is the first room of experiment 7, and "7-12" is the room of its site 12. This is in the
    address, and not in a cookie, so that two windows can run two rooms.
    """

    experiment_id: int
    site_id: int | None = None

    @property
    def url(self) -> str:
        return f"/experiments/{self.experiment_id}{f'-{self.site_id}' if self.site_id else ''}"


async def _place(place: Annotated[str, Path(pattern=r"^[0-9]{1,9}(-[0-9]{1,9})?$")]) -> Place:
    return Place(*map(int, place.split("-")))


CurrentPlace = Annotated[Place, Depends(_place)]


async def _naming(
    place: CurrentPlace, lab: TheLab, caller: Caller, anonymise: Anonymise = False
) -> Naming:
    return await prepare_naming(lab, place.experiment_id, caller, anonymise)


QueryNaming = Annotated[Naming, Depends(_naming)]


def place_of(site: Site) -> Place:
    return Place(site.experiment_id, None if site is site.experiment.sites[0] else site.id)


def _site(db: Db, place: Place) -> Site:
    return sites.with_room(sites.get(experiments.get(db, place.experiment_id), place.site_id))


@contextmanager
def reading(lab: Lab, place: Place) -> Iterator[tuple[Db, Site]]:
    with lab.read() as db:
        yield db, _site(db, place)


@contextmanager
def changing(lab: Lab, place: Place, caller: Bearer) -> Iterator[tuple[Db, Site]]:
    with tokens.write_as(lab, caller) as db:
        yield db, _site(db, place)


def step_page(template: str, db: Db, site: Site, /, **context: object) -> Response:
    experiment, steps = site.experiment, progress.steps(db, site)
    coordinator, votes_only = (
        sites.coordinator_of(db, experiment),
        steps[0].name is progress.StepName.VOTES,
    )
    frozen = experiments.why_frozen(db, experiment)
    return page(
        f"experiment/{template}.html",
        experiment=experiment,
        site=site,
        method=experiment.method,
        base=place_of(site).url,
        rooms={room: place_of(room).url for room in sites.hosted(experiment)},
        coordinator=coordinator,
        votes_only=votes_only,
        steps=steps,
        tabs=tabs_by_step(
            experiment, votes_only=votes_only, joined=coordinator is not None, frozen=bool(frozen)
        ),
        under_way=jobs.UNDER_WAY,
        run_title=runs.title,
        frozen=frozen,
        disk_problem=disk_problem(db),
        media_state=partial(media_checks.state_of, db, experiment),
        **context,
    )


def notice(template: str, /, **context: object) -> Response:
    """Answer with a notice over the page, and have the page fetch itself again."""
    response = page(f"notices/{template}.html", **context)
    response.headers.update(changed().headers)
    return response


def go_to_step(request: Request, place: Place, step: str) -> Response:
    return go_to(request, f"{place.url}/{step}")
