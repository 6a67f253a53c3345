"""The routes that an invited site's token opens at its coordinator."""

from fastapi import Request, Response

from app.lab.experiments import sites
from app.lab.sites.coordinator import handover, receiving
from app.lab.sites.formats.packages import Invitation
from app.lab.votes import submissions
from app.web.access import Audience, Caller, TheLab, opened_to
from app.web.api.common import ResponseModel, gives_file, router_for
from app.web.api.site_packages import TAKES_SITE_PACKAGE
from app.web.api.sites import NewestFormat
from app.web.api.votes import Receipt, receipt
from app.web.bodies import saved_body
from app.web.responses import VideoResponse
from app.web.threads import slow_threads

router = router_for("With a site's token", "/site")


class OwnSite(ResponseModel):
    experiment_id: int
    experiment: str
    site: str
    shares_results: bool
    digest: str | None
    """The digest of the set of votes that counts for this site, as on that set's receipt."""
    blocks: int
    """How many blocks the plan has. Any after the first is an extension."""


@router.get("")
@opened_to(Audience.SITE)
def get_own_site(lab: TheLab, caller: Caller) -> OwnSite:
    """Return the experiment and the site that the token is for."""
    with lab.read() as db:
        site = sites.of_caller(db, caller)
        current = submissions.current_of_site(db, site.experiment, site.name)
        return OwnSite(
            experiment_id=site.experiment_id,
            experiment=site.experiment.name,
            site=site.name,
            shares_results=site.experiment.shares_results,
            digest=current.digest if current else None,
            blocks=len(site.experiment.plan.blocks) if site.experiment.plan else 0,
        )


@router.get("/invitation", response_model=Invitation)
@opened_to(Audience.SITE)
@slow_threads.route
def get_invitation(lab: TheLab, caller: Caller, newest_format: NewestFormat = 1) -> Response:
    """Return the invitation, which has the plan and the clips' names and hashes.

    It has the plan's extensions only if `format` is 2 or more.
    """
    invitation = handover.fetch_invitation(lab, caller, newest_format)
    return Response(invitation, media_type="application/json")


@router.get(
    "/clips/{sha256}",
    response_class=VideoResponse,
    responses=gives_file("application/octet-stream"),
)
@opened_to(Audience.SITE)
def get_test_clip(sha256: str, lab: TheLab, caller: Caller) -> VideoResponse:
    """Download a clip. A `Range` header resumes a transfer."""
    with lab.read() as db:
        path = handover.clip_file(lab, db, sites.of_caller(db, caller).experiment, sha256)
    return VideoResponse(path, media_type="application/octet-stream")


@router.put("/package", openapi_extra=TAKES_SITE_PACKAGE)
@opened_to(Audience.SITE)
async def put_site_package(request: Request, lab: TheLab, caller: Caller) -> Receipt:
    """Send the votes, room records and playback evidence. They are stored whole, or not at all."""
    async with saved_body(request, lab, ".json") as file:
        return receipt(await slow_threads.run(receiving.receive_push, lab, file, caller))
