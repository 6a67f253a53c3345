"""What all routes of the API share: addresses, paging, and the shape of an error."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import APIRouter, Depends, Path, Query
from pydantic import BaseModel, ConfigDict, Field

from app.db.engine import Db
from app.db.enums import TokenRole
from app.db.models import Experiment, Site
from app.errors import NotAllowedError, NotFoundError
from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.experiments import experiments, sites
from app.lab.results.exports import Naming
from app.text import clean_name
from app.web.access import API, Caller, TheLab
from app.web.naming import Anonymise, prepare_naming
from app.web.routes import OperatorRoute

EXPERIMENT = "/experiments/{id}"
SITE = EXPERIMENT + "/sites/{site}"
ExperimentId = Annotated[int, Path(alias="id", ge=0, lt=2**31, examples=[1])]
SiteName = Annotated[
    str,
    Path(
        alias="site",
        description="A site's name; `-` for the experiment's first site; or `@` and a site's id.",
        examples=["-"],
    ),
]
Number = Annotated[int, Field(ge=0, lt=2**31)]
Item = TypeVar("Item")
Stored = TypeVar("Stored")


class RequestModel(BaseModel):
    """The base of request bodies. It refuses a misspelt field instead of ignoring it."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class ResponseModel(BaseModel):
    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True)


def example(**values: Any) -> ConfigDict:  # noqa: ANN401 - any JSON
    return ConfigDict(json_schema_extra={"examples": [values]})


def router_for(tag: str, prefix: str = "") -> APIRouter:
    return APIRouter(
        prefix=API + prefix,
        tags=[tag],
        route_class=OperatorRoute,
        generate_unique_id_function=lambda route: route.name,
    )


def file_of(*media_types: str) -> dict[str, Any]:
    return {
        "content": {
            media_type: {"schema": {"type": "string", "format": "binary"}}
            for media_type in media_types
        }
    }


def takes_file(*media_types: str) -> dict[str, Any]:
    """Return the OpenAPI description of a request whose body is a file."""
    return {"requestBody": {"required": True, **file_of(*media_types)}}


def gives_file(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI description of a response that is a file."""
    return {200: {"description": "The file", **file_of(*media_types)}}


class Page(ResponseModel, Generic[Item]):
    # Looking for the source of each Page[...] would add a second to every start.
    model_config = ConfigDict(use_attribute_docstrings=False)

    items: list[Item]
    total: int = Field(description="The number of items on all pages.")
    offset: int
    limit: int


@dataclass(frozen=True)
class _Paging:
    offset: Annotated[int, Query(ge=0, lt=2**31, description="How many items to skip.")] = 0
    limit: Annotated[int, Query(ge=1, le=1000)] = 100

    def page(self, everything: Sequence[Stored], describe: Callable[[Stored], Item]) -> Page[Item]:
        on_page = everything[self.offset : self.offset + self.limit]
        return Page(
            items=[*map(describe, on_page)],
            total=len(everything),
            offset=self.offset,
            limit=self.limit,
        )


Paging = Annotated[_Paging, Depends()]


@contextmanager
def reading(lab: Lab, experiment_id: int) -> Iterator[tuple[Db, Experiment]]:
    with lab.read() as db:
        yield db, experiments.get(db, experiment_id)


@contextmanager
def changing(lab: Lab, experiment_id: int, caller: Bearer) -> Iterator[tuple[Db, Experiment]]:
    with tokens.write_as(lab, caller) as db:
        yield db, experiments.get(db, experiment_id)


def find_site(experiment: Experiment, name: str) -> Site | None:
    if name == "-":
        return sites.get(experiment, None)
    if name.startswith("@") and name[1:].isdecimal() and len(name) < 12:
        return sites.get(experiment, int(name[1:]))
    return sites.named(experiment.sites, clean_name(name, "A site's name"))


def site_called(experiment: Experiment, name: str) -> Site:
    if site := find_site(experiment, name):
        return site
    raise NotFoundError(f"This experiment has no site called “{name}”.")


@contextmanager
def in_room(
    lab: Lab, experiment_id: int, name: str, changed_by: Bearer | None = None
) -> Iterator[tuple[Db, Site]]:
    """Open a transaction on a site that has a room. With `changed_by`, it is a write."""
    opened = changing(lab, experiment_id, changed_by) if changed_by else reading(lab, experiment_id)
    with opened as (db, experiment):
        if (site := find_site(experiment, name)) is None:
            raise NotFoundError(
                f"This experiment has no site called “{name}”. For a room on this server, add "
                "one with “hosted: true”."
            )
        yield db, sites.with_room(site)


async def _naming(
    experiment_id: ExperimentId, lab: TheLab, caller: Caller, anonymise: Anonymise = False
) -> Naming:
    return await prepare_naming(lab, experiment_id, caller, anonymise)


QueryNaming = Annotated[Naming, Depends(_naming)]


def calling_site(db: Db, caller: Bearer, experiment_id: int) -> Site | None:
    """Return the caller's site, or None for an operator's token.

    A site's token is refused for any other experiment, so it learns nothing of one.
    """
    if caller.role != TokenRole.SITE:
        return None
    if (site := sites.of_caller(db, caller)).experiment_id != experiment_id:
        raise NotAllowedError("This token is for another experiment.")
    return site
