"""Generated requests, from the product's own OpenAPI document, against its own server."""

import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from tests.support.api import Room, Script
from tests.support.databases import on_both_databases
from tests.support.panels import panel

EXAMPLES = 5
# So that the second database does not get the same requests again.
SEEDS = {"sqlite": 2095, "postgresql": 500}


@on_both_databases
def test_no_request_gives_a_server_error_or_an_undocumented_answer(own_server, ladder, backend):
    script = Script.of(own_server)
    run, unfrozen = script.planned(ladder), script.planned(ladder)
    room = Room(script, run)
    room.sit(panel(1))
    site_token = script.invite(run, "North")
    script.put(f"{run}/sites/North/votes", "stimulus,v1\nHarbour_anchor_r1,3\nHarbour_anchor_r2,7")
    real = {"site": "-", "run_id": room.run, "viewer_id": 1, "submission_id": 1}
    schema = schemathesis.openapi.from_dict(script.http.get("/openapi.json").json())
    operations = [each.ok() for each in schema.get_all_operations()]
    reached = set()

    def try_out(operation):
        takes_clips = "/clips" in operation.path or (
            operation.label.startswith("PUT") and operation.path.endswith("/plan")
        )
        own = real | ({"id": 2, "clip_id": 20} if takes_clips else {"id": 1})
        token = site_token if operation.path.startswith("/api/v1/site") else script.token
        cases = st.one_of(*(operation.as_strategy(generation_mode=mode) for mode in GenerationMode))

        @seed(SEEDS[backend])
        @settings(
            max_examples=EXAMPLES,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases)
        def send(case):
            if operation.path == "/api/v1/joined" and isinstance(case.body, dict):
                # The server would call whatever address was made up.
                case.body["address"] = own_server.url
            made_up = dict(case.path_parameters or {})
            # As generated; and at things that exist, to get past the 404.
            for place in (made_up, {name: own.get(name, value) for name, value in made_up.items()}):
                case.path_parameters = place
                answer = case.call(own_server.url, headers={"Authorization": f"Bearer {token}"})
                case.validate_response(
                    answer,
                    checks=[
                        not_a_server_error,
                        content_type_conformance,
                        response_schema_conformance,
                    ],
                )
                if answer.status_code < 300:
                    reached.add(operation.label)

        send()

    assert (run, unfrozen) == ("experiments/1", "experiments/2")
    for operation in sorted(
        operations, key=lambda each: (each.method.upper() != "GET", each.method.upper() == "DELETE")
    ):
        try_out(operation)
    assert len(reached) > len(operations) / 2, sorted(reached)
