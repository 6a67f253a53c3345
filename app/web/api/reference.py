"""The OpenAPI document, and the page that shows it."""

import json
from functools import cache
from importlib import resources
from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse, JSONResponse
from pydantic import TypeAdapter

from app.resources import product_version
from app.web.access import Audience, opened_to
from app.web.api import (
    address,
    bitstreams,
    classes,
    clips,
    counting,
    erasures,
    experiments,
    joined,
    late_votes,
    link_viewers,
    links,
    measures,
    methods,
    name_patterns,
    own_site,
    plan,
    results,
    rooms,
    runs,
    site_packages,
    sites,
    stimuli,
    storage,
    votes,
)
from app.web.api.common import ResponseModel
from app.web.protection import CONTENT_POLICY
from app.web.responses import page

api = APIRouter()
_OF_EXPERIMENTS = (experiments, clips, plan, rooms, runs, sites, votes, site_packages, results)
_OF_CHANGES = (methods, name_patterns, stimuli, counting, late_votes)
_OF_CLIPS = (bitstreams, classes, measures)
_OF_OTHERS = (links, link_viewers, erasures, address, joined, own_site)
for module in (*_OF_EXPERIMENTS, *_OF_CHANGES, *_OF_CLIPS, *_OF_OTHERS, storage):
    api.include_router(module.router)
router = APIRouter()

_INTRODUCTION = """\
The API offers all that the pages do. `evp token create NAME` prints a token; send it as
`Authorization: Bearer TOKEN`, or give it under **Authorize** to try the routes here.

Errors are RFC 9457 problem documents, whose `detail` names the cause. Lists take `offset` and
`limit`. Routes and fields may be added in later releases; none is removed or renamed.
"""


class Problem(ResponseModel):
    """An error, as a problem document of RFC 9457."""

    type: str
    title: str
    status: int
    detail: str


def _with_enums_in_place(openapi: dict[str, Any]) -> dict[str, Any]:
    """List an enum's values where it is used, so that its Python name stays out of the API."""
    schemas = openapi["components"]["schemas"]
    enums = {
        f"#/components/schemas/{name}": {"enum": schema["enum"], "type": schema["type"]}
        for name, schema in schemas.items()
        if "enum" in schema
    }
    for reference in enums:
        del schemas[reference.rpartition("/")[2]]

    def resolve(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("$ref") in enums:
            node |= enums[node.pop("$ref")]
        return node

    return dict(json.loads(json.dumps(openapi), object_hook=resolve))


@cache
def document() -> dict[str, Any]:
    openapi = get_openapi(
        title="EVP Lab", version=product_version(), description=_INTRODUCTION, routes=api.routes
    )
    schemas = openapi["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    for model in (Problem, votes.GivenVote):
        schemas[model.__name__] = TypeAdapter(model).json_schema()
    problem = {
        "description": "401 or 403 for the token, 404 for an address, 409 for what cannot be done "
        "now, 422 for bad input, 424 for the coordinator, 503 for the database.",
        "content": {
            "application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}
        },
    }
    for operations in openapi["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = problem
    openapi["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return _with_enums_in_place(openapi) | {"security": [{"token": []}]}


@router.get("/openapi.json")
@opened_to(Audience.ANYONE)
def openapi_document() -> Response:
    return JSONResponse(document())


@router.get("/docs")
@opened_to(Audience.ANYONE)
def reference_page() -> Response:
    response = page("api.html")
    # Swagger UI's icons are in its stylesheet.
    response.headers["Content-Security-Policy"] = CONTENT_POLICY.replace("img-src", "img-src data:")
    return response


@router.get("/docs/{file}")
@opened_to(Audience.ANYONE)
def swagger_ui(file: Literal["swagger-ui-bundle.js", "swagger-ui.css"]) -> Response:
    return FileResponse(str(resources.files("fastapi_offline") / "static" / file))
