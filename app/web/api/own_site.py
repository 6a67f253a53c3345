"""What an invited site's token opens at its coordinator."""

from fastapi import Request, Response

from app.lab.experiments import sites
from app.lab.sites.coordinator import invitations, receiving
from app.lab.sites.formats import packages
from app.lab.sites.formats.packages import Invitation
from app.lab.votes import submissions
from app.web.access import Audience, Caller, TheLab, opened_to
from app.web.api.common import ResponseModel, gives_file, router_for
from app.web.api.site_packages import TAKES_SITE_PACKAGE
from app.web.api.votes import Receipt, receipt
from app.web.responses import VideoResponse
from app.web.threads import slow_threads

router = router_for("With a site's token", "/site")


class OwnSite(ResponseModel):
    experiment_id: int
    experiment: str
    site: str
    shares_results: bool
    digest: str | None
    """Of the set that counts for this site, as its receipt gave it."""


@router.get("")
@opened_to(Audience.SITE)
def get_own_site(lab: TheLab, caller: Caller) -> OwnSite:
    """What the token is for."""
    with lab.read() as db:
        site = sites.of_caller(db, caller)
        counting = submissions.current_of_site(db, site.experiment, site.name)
        return OwnSite(
            experiment_id=site.experiment_id,
            experiment=site.experiment.name,
            site=site.name,
            shares_results=site.experiment.shares_results,
            digest=counting.digest if counting else None,
        )


@router.get("/invitation", response_model=Invitation)
@opened_to(Audience.SITE)
def get_invitation(lab: TheLab, caller: Caller) -> Response:
    """The plan, and the clips' names and hashes."""
    with lab.write(caller.name) as db:
        invitation = invitations.hand_over(db, sites.of_caller(db, caller))
    return Response(packages.to_bytes(invitation), media_type="application/json")


@router.get(
    "/clips/{sha256}",
    response_class=VideoResponse,
    responses=gives_file("application/octet-stream"),
)
@opened_to(Audience.SITE)
def get_test_clip(sha256: str, lab: TheLab, caller: Caller) -> VideoResponse:
    """A `Range` header resumes a transfer."""
    with lab.read() as db:
        path = invitations.clip_file(lab, sites.of_caller(db, caller).experiment, sha256)
    return VideoResponse(path, media_type="application/octet-stream")


@router.put("/package", openapi_extra=TAKES_SITE_PACKAGE)
@opened_to(Audience.SITE)
async def put_site_package(request: Request, lab: TheLab, caller: Caller) -> Receipt:
    """Votes, room records and playback evidence. They are kept whole, or not at all."""

    def keep(content: bytes) -> Receipt:
        package = packages.from_bytes(packages.SitePackage, content)
        with lab.write(caller.name) as db:
            return receipt(receiving.receive_push(db, sites.of_caller(db, caller), package))

    return await slow_threads.run(keep, await request.body())
