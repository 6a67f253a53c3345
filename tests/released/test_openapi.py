"""The API keeps all that the OpenAPI document of commit ba1cc49 promised."""

from functools import reduce
from operator import getitem

import pytest

from tests.support.clients import client_of, ok
from tests.support.openapi import breaking_changes
from tests.support.released import pinned

GONE = object()
LIST = ("paths", "/api/v1/experiments", "get")
CREATE = ("paths", "/api/v1/experiments", "post")
SCHEMAS = ("components", "schemas")
STATES = ["queued", "running", "waiting", "done", "failed", "cancelled"]
TEXT = {"type": "string"}


def field(schema, name):
    return (*SCHEMAS, schema, "properties", name)


def reference(name):
    return {"$ref": f"#/components/schemas/{name}"}


def changes_after(edits):
    """Compare the released document with a copy in which each path has been given a new value."""
    document = pinned("openapi")
    for (*parents, key), value in edits.items():
        parent = reduce(getitem, parents, document)
        if value is GONE:
            del parent[key]
        elif isinstance(parent, list) and key == "new":
            parent.append(value)
        else:
            parent[key] = value
    return breaking_changes(pinned("openapi"), document)


def test_the_api_keeps_what_was_released(server):
    current = ok(client_of(server).get("/openapi.json")).json()
    changes = breaking_changes(pinned("openapi"), current)
    assert not changes, "\n".join(changes)


@pytest.mark.parametrize(
    ("edits", "change"),
    [
        ({("paths", "/api/v1/methods"): GONE}, "GET /api/v1/methods is gone"),
        ({CREATE: GONE}, "POST /api/v1/experiments is gone"),
        ({(*LIST, "operationId"): "other"}, "operation id list_experiments is gone"),
        ({(*LIST, "parameters", 0, "name"): "skip"}, "query parameter offset is gone"),
        ({(*LIST, "parameters", 0, "in"): "header"}, "query parameter offset is gone"),
        ({(*LIST, "parameters", 0, "required"): True}, "offset is now required"),
        ({(*LIST, "parameters", 0, "schema"): TEXT}, "offset was integer, and is string"),
        ({(*LIST, "parameters", 1, "schema", "maximum"): 5}, "limit accepts fewer values"),
        (
            {(*LIST, "parameters", "new"): {"in": "query", "name": "q", "required": True}},
            "q is now required",
        ),
        ({(*LIST, "requestBody"): {"required": True}}, "body is now required"),
        ({(*CREATE, "requestBody"): GONE}, "body as application/json is gone"),
        ({(*CREATE, "responses", "201"): GONE}, "answer 201 is gone"),
        (
            {(*CREATE, "responses", "201", "content", "application/json", "schema"): TEXT},
            "answer 201 was ExperimentState, and is string",
        ),
        ({(*SCHEMAS, "Standing"): GONE}, "schema Standing is gone"),
        ({field("JobState", "message"): GONE}, "JobState.message is gone"),
        ({field("GivenVote", "viewer"): GONE}, "GivenVote.viewer is gone"),
        ({field("JobState", "progress"): TEXT}, "progress was number, and is string"),
        ({field("RunState", "cell"): {"type": "integer"}}, "was integer or null, and is integer"),
        (
            {field("JobState", "message"): {"anyOf": [TEXT, {"type": "null"}]}},
            "was string, and is null or string",
        ),
        (
            {(*field("PlanState", "deviations"), "items"): reference("Finding")},
            "deviations[] was string, and is Finding",
        ),
        (
            {(*field("RunState", "slots_voted"), "additionalProperties", "items"): TEXT},
            "slots_voted[][] was integer, and is string",
        ),
        (
            {(*field("NewExperiment", "scale"), "anyOf", 0, "prefixItems", 1): TEXT},
            "scale[1] was number, and is string",
        ),
        (
            {field("PlanState", "options"): reference("PlanRequest")},
            "was PlanOptions, and is PlanRequest",
        ),
        ({field("LogEntry", "at"): TEXT}, "at has lost the format date-time"),
        ({(*field("JobState", "state"), "enum"): STATES[1:]}, "has lost the value queued"),
        (
            {
                (*SCHEMAS, "State"): TEXT | {"enum": STATES[1:]},
                field("JobState", "state"): reference("State"),
            },
            "has lost the value queued",
        ),
        ({(*SCHEMAS, "NewSite", "required", "new"): "hosted"}, "NewSite.hosted is now required"),
        (
            {field("NewSite", "town"): TEXT, (*SCHEMAS, "NewSite", "required", "new"): "town"},
            "NewSite.town is now required",
        ),
        ({(*SCHEMAS, "GivenFormat", "required"): ["width"]}, "GivenFormat.width is now required"),
        ({(*SCHEMAS, "Code", "required"): []}, "Code.code may now be absent"),
        ({(*field("NewSite", "hosted"), "default"): True}, "hosted has another default"),
        ({(*field("NewExperiment", "method"), "enum"): ["evp"]}, "method accepts fewer values"),
    ],
)
def test_a_breaking_change_is_found(edits, change):
    (found,) = changes_after(edits)
    assert found.endswith(change)


@pytest.mark.parametrize(
    "edits",
    [
        {},
        {("paths", "/api/v1/new"): {"get": {"operationId": "new"}}},
        {("paths", "/api/v1/methods", "post"): {"operationId": "new"}},
        {(*LIST, "parameters", "new"): {"in": "query", "name": "q", "schema": TEXT}},
        {(*LIST, "description"): "Other words.", (*field("Code", "code"), "title"): "Letters"},
        {field("NewSite", "town"): TEXT},
        {(*SCHEMAS, "NewSite", "required"): []},
        {field("Code", "kind"): TEXT, (*SCHEMAS, "Code", "required", "new"): "kind"},
        {(*field("JobState", "state"), "enum", "new"): "paused"},
        {(*field("PlanState", "method"), "enum"): ["evp"]},
        {
            (*SCHEMAS, "State"): TEXT | {"enum": STATES[::-1]},
            field("JobState", "state"): reference("State"),
        },
    ],
)
def test_an_addition_is_allowed(edits):
    assert changes_after(edits) == []
