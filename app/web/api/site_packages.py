"""Site packages that reach the coordinator as files."""

from typing import Annotated, Any

from fastapi import Query, Request

from app.lab.sites.coordinator import receiving
from app.lab.sites.formats import packages
from app.web.access import Caller, TheLab
from app.web.api.common import EXPERIMENT, ExperimentId, changing, router_for, site_called
from app.web.api.votes import Receipt, Replace, receipt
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
    site: Annotated[str, Query(description="Whose votes they are, if not as it says.")] = "",
    replace: Replace = False,
) -> Receipt:
    """A file that a site with no link has saved. Refused unless its fingerprint is this test's."""

    def keep(content: bytes) -> Receipt:
        package = packages.from_bytes(packages.SitePackage, content)
        with changing(lab, experiment_id, caller) as (db, experiment):
            chosen = site_called(experiment, site) if site else None
            return receipt(receiving.receive_file(db, experiment, package, chosen, replace=replace))

    return await slow_threads.run(keep, await request.body())
