"""Every route, with every role and with none. A new route fails here until it is listed."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from app.lab.core.installation import Lab
from app.settings import Settings
from app.web.application import create_app
from tests.support.api import Script
from tests.support.clients import Display, Tablet, client_of, ok, sign_in
from tests.support.databases import on_both_databases
from tests.support.experiment import Experiment
from tests.support.stations import RemoteViewer

pytestmark = on_both_databases

EXPECTED = {
    "anyone": """
        GET /healthz | GET /static/{file} | GET /sign-in | POST /sign-in | GET /join | POST /join
        GET /display/pair | POST /display/pair | GET /openapi.json | GET /docs | GET /docs/{file}
        GET /watch/{secret} | POST /watch/{secret}
    """,
    "link": "GET /welcome/{secret} | POST /welcome/{secret}",
    "viewer": "GET /tablet/{tablet} | GET /tablet/{tablet}/state | POST /tablet/{tablet}/votes",
    "station": """
        GET /station/{viewer} | GET /station/{viewer}/state | POST /station/{viewer}/advance
        POST /station/{viewer}/showings | POST /station/{viewer}/votes
        GET /station/{viewer}/runs/{run_id}/cells/{number}/clips/{step}
        GET /station/{viewer}/samples/{number}
        GET /station/{viewer}/kit | POST /station/{viewer}/kit | GET /station/{viewer}/kit/files
        POST /station/{viewer}/kit/give-up | POST /station/{viewer}/kit/votes
        POST /station/{viewer}/kit/sheet
        GET /station/{viewer}/welcome | POST /station/{viewer}/welcome/answers
        GET /station/{viewer}/welcome/probe | POST /station/{viewer}/welcome/device
        POST /station/{viewer}/welcome/size | POST /station/{viewer}/welcome/sight/{check}
        GET /station/{viewer}/welcome/pictures/{check}/{number}
    """,
    "display": """
        GET /display | GET /display/state | POST /display/players | POST /display/reports
        PUT /display/players/{player}/screen | POST /display/checks
        GET /display/cells/{address}.mp4 | GET /display/patterns/{key}.mp4
    """,
    # ^ stands for an experiment's address in the API, and @ for that of one of its sites.
    "site": """
        GET /api/v1/site | GET /api/v1/site/invitation | GET /api/v1/site/clips/{sha256}
        PUT /api/v1/site/package
    """,
    "script or site": "PUT @/votes | GET ^/results | GET ^/results/{file}",
    # ~ stands for an experiment's own address. Signing out is last, as the walk really does it.
    "operator": """
        GET / | POST /experiments | GET ~ | POST ~/name | POST ~/delete
        GET ~/delete | POST ~/archive | POST ~/unarchive
        GET ~/votes/{submission_id}/withdraw | POST ~/votes/{submission_id}/withdraw
        POST ~/jobs/{kind}/start | POST ~/jobs/{kind}/cancel
        GET ~/clips | GET ~/clips/thumbnails/{sha256}.jpg | PUT ~/clips/upload | PUT ~/clips/list
        GET ~/clips/folders | POST ~/clips/picked | POST ~/clips/picked-list | POST ~/clips/check
        GET ~/clips/labels | POST ~/clips/labels | POST ~/clips/remove
        GET ~/classes | POST ~/classes | GET ~/clips/pattern | POST ~/clips/pattern
        GET ~/bitstreams | POST ~/bitstreams/remove
        POST ~/bitstreams/{clip_id}/choice | POST ~/bitstreams/{clip_id}/waiver
        GET ~/plan | POST ~/plan | GET ~/plan/score-sheets | GET ~/plan/cells/{address}.mp4
        POST ~/plan/extensions | POST ~/plan/extensions/estimate
        POST ~/plan/extensions/{block}/take-back
        GET ~/plan/trial | GET ~/plan/trial/state | GET ~/plan/trial/clips/{address}/{step}
        GET ~/room/links/erase | POST ~/room/links/erase | POST ~/room/links/erase/{station_id}
        GET ~/room | POST ~/room/unpair | POST ~/room/new-code | POST ~/room/groups
        POST ~/room/viewers | POST ~/room/viewers/{viewer_id}/code
        POST ~/room/viewers/{viewer_id}/dismiss | GET ~/room/conditions | POST ~/room/conditions
        POST ~/room/pattern | GET ~/room/check | POST ~/room/check
        POST ~/room/viewers/{viewer_id}/delete | POST ~/room/viewers/{viewer_id}/restore
        POST ~/room/viewers/{viewer_id}/paper | POST ~/room/viewers/{viewer_id}/presence/{run_id}
        GET ~/run/late-votes | POST ~/run/late-votes/move | POST ~/run/late-votes/undo
        GET ~/run | POST ~/run | POST ~/run/late-votes | POST ~/run/{run_id}/pause
        POST ~/run/{run_id}/resume | POST ~/run/{run_id}/repeat | POST ~/run/{run_id}/close
        POST ~/run/{run_id}/reopen | POST ~/run/{run_id}/remove | POST ~/run/on-paper
        POST ~/run/groups/take-back | POST ~/playback/{site_id}/{number}/exclusion
        POST ~/playback/{site_id}/{number}/repeat-choice
        POST ~/playback/{site_id}/{number}/presentations
        GET ~/run/{run_id}/sheets | POST ~/run/{run_id}/sheets
        POST ~/run/{run_id}/sheets/{viewer_id}
        GET ~/results | GET ~/results/{file} | GET ~/playback | POST ~/playback/exclusions
        POST ~/results/choices | POST ~/results/overrulings | GET ~/votes
        POST ~/results/trap-answers
        GET ~/results/anonymisation/key
        GET /import | POST /import | GET /import/{key} | POST /import/{key}
        POST /import/{key}/preview
        GET ~/measures | POST ~/measures | GET ~/measures/clips/{clip_id} | GET ~/measures/{file}
        GET ~/predictions | POST ~/outside-scores | POST ~/outside-scores/remove
        GET ~/conformance | GET ~/log | GET ~/votes/{submission_id}.csv
        POST ~/votes/{submission_id}/restore
        GET ~/sites | POST ~/sites | POST ~/sites/{site_id}/token | POST ~/sites/{site_id}/withdraw
        POST ~/sites/{site_id}/test-package | POST ~/sites/{site_id}/name
        POST ~/sites/{site_id}/remove | POST ~/sites/{site_id}/included | POST ~/sharing
        POST ~/site-packages | GET ~/by-site | GET /joined | POST /joined | PUT /joined/package
        GET ~/coordinator | POST ~/coordinator/push | POST ~/coordinator/package
        GET ~/coordinator/report | POST ~/coordinator/fetch | PUT ~/coordinator/test-package
        GET ~/wording | POST ~/wording | GET ~/repeat | POST ~/repeat | POST ~/plan/estimate
        GET ~/method | POST ~/method | POST ~/method/undo | GET /customise | POST /customise
        POST /customise/as-form | POST /customise/as-text | POST /customise/start
        POST /customise/file | POST /customise/preview | POST /customise/download
        GET ~/stimuli | POST ~/stimuli/withdraw | POST ~/stimuli/restore
        GET ~/stimuli/names | POST ~/stimuli/names
        GET /storage | POST /storage/prune | POST ~/plan/media-check
        POST /address | GET ~/room/links | GET ~/room/links/new | POST ~/room/links
        POST ~/room/links/pooling | POST ~/room/links/{link_id}/limits
        POST ~/room/links/{link_id}/access | GET ~/room/links/{link_id}/personal.csv
        GET ~/run/links | POST ~/run/links/viewers/{station_id}
        GET ~/run/links/passed | GET ~/run/links/passed.csv
        POST /sign-out
    """,
    "script": """
        GET /api/v1/experiments | POST /api/v1/experiments | GET ^ | PATCH ^ | DELETE ^
        GET ^/jobs | POST ^/jobs/{kind}/start | POST ^/jobs/{kind}/cancel | GET ^/log
        GET /api/v1/clip-folders | GET ^/clips | POST ^/clips/upload | POST ^/clips/picked
        POST ^/clips/list | POST ^/clips/picked-list | POST ^/clips/check | GET ^/clips/{clip_id}
        PATCH ^/clips/{clip_id} | DELETE ^/clips/{clip_id} | GET ^/clips/{clip_id}/thumbnail
        GET ^/classes | PATCH ^/classes | GET ^/name-pattern | PUT ^/name-pattern
        GET ^/bitstreams | DELETE ^/bitstreams
        PUT ^/clips/{clip_id}/bitstream | PUT ^/clips/{clip_id}/md5-waiver
        GET ^/plan | PUT ^/plan | GET ^/plan/score-sheets | GET ^/plan/cells/{address}
        POST ^/plan/extensions | POST ^/plan/extensions/estimate | DELETE ^/plan/extensions/{block}
        GET @/room | DELETE @/room/display | POST @/room/join-code | GET @/room/conditions
        PUT @/room/conditions | PUT @/room/pattern | GET @/room/check | POST @/room/check
        POST @/groups | GET @/viewers | POST @/viewers | POST @/viewers/{viewer_id}/code
        POST @/viewers/{viewer_id}/dismiss | GET @/runs | POST @/runs | GET @/runs/{run_id}
        POST @/runs/{run_id}/pause | POST @/runs/{run_id}/resume | POST @/runs/{run_id}/repeat
        POST @/runs/{run_id}/reopen | DELETE @/runs/{run_id} | DELETE @/groups/{number}
        POST @/playback/{number}/exclusion | POST @/playback/{number}/repeat-choice
        POST @/playback/{number}/presentations
        POST @/runs/{run_id}/close | GET @/runs/{run_id}/sheets/{viewer_id}
        PATCH @/runs/{run_id}/sheets/{viewer_id} | GET @/late-votes | POST @/late-votes
        GET @/unfiled-votes | POST @/late-votes/move | POST @/late-votes/undo
        DELETE @/viewers/{viewer_id} | POST @/viewers/{viewer_id}/restore
        POST @/viewers/{viewer_id}/paper | PUT @/viewers/{viewer_id}/presence/{run_id}
        GET ^/sites | POST ^/sites | GET @ | PATCH @ | POST @/token | POST @/test-package
        POST ^/votes | POST ^/votes/preview | POST ^/site-packages | GET ^/submissions
        POST ^/submissions/{submission_id}/withdraw | GET ^/losses | GET ^/overrulings
        GET ^/submissions/{submission_id}/votes | PATCH ^/choices | POST ^/overrulings
        POST ^/trap-answers
        GET /api/v1/measures | GET ^/measures | PUT ^/measures | GET ^/measures/clips
        GET ^/measures/clips/{clip_id} | GET ^/measures/{file} | GET ^/predictions
        POST ^/outside-scores | DELETE ^/outside-scores | GET ^/anonymisation-key
        GET ^/playback | POST ^/playback/exclusions | GET ^/viewing-conditions | GET ^/conformance
        POST /api/v1/joined | POST /api/v1/joined/package | GET ^/coordinator
        POST ^/coordinator/push | POST ^/coordinator/package | GET ^/coordinator/report
        POST ^/coordinator/fetch | POST ^/coordinator/test-package
        POST ^/submissions/{submission_id}/restore | DELETE @/token | DELETE @
        POST ^/erasures/search | POST ^/erasures/{station_id}
        GET ^/method | PUT ^/method
        GET /api/v1/address | PUT /api/v1/address | GET ^/links | POST ^/links
        GET ^/links/{link_id} | PATCH ^/links/{link_id} | GET ^/links/{link_id}/delivery
        GET ^/links/{link_id}/personal.csv | GET ^/by-link | PUT ^/by-link/pooling
        GET ^/by-link/viewers | PATCH ^/by-link/viewers/{station_id}
        GET ^/by-link/passed | GET ^/by-link/passed.csv
        GET /api/v1/methods | POST ^/repeat | GET ^/wording | PUT ^/wording | POST ^/plan/estimate
        GET ^/stimuli | POST ^/stimuli/withdraw | POST ^/stimuli/restore
        GET ^/display-names | PATCH ^/display-names | POST ^/clips/{clip_id}/correction
        GET /api/v1/storage | POST /api/v1/storage/prune
        GET ^/plan/media-check | POST ^/plan/media-check
    """,
}
SHORT = str.maketrans({"~": "/experiments/{place}", "@": "^/sites/{site}"})
ROUTES = {
    (method, path.translate(SHORT).replace("^", "/api/v1/experiments/{id}")): audience
    for audience, listed in EXPECTED.items()
    for method, path in re.findall(r"([A-Z]+) (\S+)", listed)
}


def test_every_route_has_an_expectation(tmp_path):
    served = set()
    for route in iter_route_contexts(create_app(Lab(Settings(data=tmp_path))).routes):
        if route.methods:
            served |= {(method, route.path) for method in route.methods}
        else:
            served.add(("GET", route.path + "/{file}"))
    assert served == set(ROUTES)


@pytest.fixture
def walk(own_server, ladder):
    # The walk's empty codes count as wrong guesses, so it has a server to itself.
    server = own_server
    prepared = Experiment(server, sign_in(server)).prepare(ladder)
    display = Display(prepared)
    tablet, neighbour = Tablet(prepared), Tablet(prepared)
    run = prepared.start()
    script = Script.of(server)
    own = prepared.base.split("/")[-1]
    script.post(f"experiments/{own}/sites", {"name": "North"})
    script.patch(f"experiments/{own}", {"shares_results": True})
    invited = script.post(f"experiments/{own}/sites/North/token")
    script.post(f"experiments/{own}/sites", {"name": "South"})
    link = script.post(f"experiments/{own}/links", {"delivery": "lossless"})["url"]
    station, stranger = (RemoteViewer(client_of(server), link) for _ in range(2))
    secrets = {
        "nobody": None,
        "viewer": next(iter(tablet.http.cookies.jar)).value,
        "another viewer": next(iter(neighbour.http.cookies.jar)).value,
        "station": next(iter(station.http.cookies.jar)).value,
        "another station": next(iter(stranger.http.cookies.jar)).value,
        "display": display.http.cookies["evp_display"],
        "operator": sign_in(server).cookies["evp_operator"],
        "site": invited["token"],
        "script": script.token,
    }
    values = {
        "place": own,
        "id": own,
        "tablet": tablet.seat.split("/")[-1],
        "viewer": station.address.split("/")[-1],
        "step": 0,
        "address": re.search(r"(\w+)\.mp4", display.state["playing"]["url"])[1],
        "viewer_id": prepared.viewer_ids()[0],
        "run_id": run,
        "number": 999_999,
        "player": display.player,
        "kind": "render",
        "check": "colour",
        **dict.fromkeys(("link_id", "station_id"), 999_999),
        **dict.fromkeys(("site_id", "clip_id", "submission_id", "block"), 999_999),
        **dict.fromkeys(("secret", "key", "sha256"), "0abc"),
    }
    http = client_of(server)

    def call(role, method, path, **headers):
        # The secret goes under every cookie's name: a token must not pass for another role's.
        names = (
            ("evp_operator", "evp_display", "evp_viewer", "evp_station") if secrets[role] else ()
        )
        headers["Cookie"] = "; ".join(f"{name}={secrets[role]}" for name in names)
        headers["Authorization"] = f"Bearer {secrets[role]}"
        file = "icon.svg" if path.startswith("/static") else "scores.csv"
        site = "North" if role == "site" else "South"
        return http.request(method, path.format(file=file, site=site, **values), headers=headers)

    return call, list(secrets)


def test_each_route_admits_its_own_role_and_no_other(walk):
    call, roles = walk
    wrong = []
    for (method, path), audience in ROUTES.items():
        for role in roles:
            response = call(role, method, path)
            admitted = response.status_code not in (401, 403)
            expected = audience == "anyone" or role in audience.split(" or ")
            if admitted != expected or response.status_code in (405, 500):
                wrong.append((role, method, path, response.status_code))
            policy = response.headers["content-security-policy"]
            assert "default-src 'none'" in policy
            assert "unsafe" not in policy
    assert wrong == []


def test_no_route_changes_anything_for_another_site(walk):
    call, roles = walk
    for (method, path), audience in ROUTES.items():
        role = audience if audience in roles else "operator"
        for headers in (
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            if method != "GET":
                assert call(role, method, path, **headers).status_code == 403, (method, path)
    ok(call("operator", "GET", "/"))
