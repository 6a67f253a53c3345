"""The route for site packages that reach the coordinator as files."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import Query, Request

from app.lab.sites.coordinator import receiving
from app.web.access import Caller, TheLab
from app.web.api.common import EXPERIMENT, ExperimentId, reading, router_for, site_called
from app.web.api.votes import Receipt, Replace, receipt
from app.web.bodies import saved_body
from app.web.threads import slow_threads

router = router_for("Votes")
TAKES_SITE_PACKAGE: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/SitePackage"}}},
    }
}


@router.post(EXPERIMENT + "/site-packages", openapi_extra=TAKES_SITE_PACKAGE)
async def receive_site_package(
    request: Request,
    experiment_id: ExperimentId,
    lab: TheLab,
    caller: Caller,
    site: Annotated[
        str, Query(description="The site that gets the votes, if not the one named.")
    ] = "",
    replace: Replace = False,
) -> Receipt:
    """Import a site package that was saved as a file. Its fingerprint must be this test's."""

    def receive(file: Path) -> Receipt:
        with reading(lab, experiment_id) as (_, experiment):
            site_id = site_called(experiment, site).id if site else None
        return receipt(
            receiving.receive_file(
                lab, experiment_id, file, caller, site_id=site_id, replace=replace
            )
        )

    async with saved_body(request, lab, ".json") as file:
        return await slow_threads.run(receive, file)
