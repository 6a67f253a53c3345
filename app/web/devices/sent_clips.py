"""Answer a viewer's request for a clip."""

from fastapi import Request, Response

from app.lab.core.installation import Lab
from app.lab.links import sending
from app.web.cell_response import cell_response


def clip_response(request: Request, lab: Lab, file: sending.Sending) -> Response:
    # With the same ETag at two addresses, a hidden reference would be known by the open one's.
    return cell_response(request, sending.open_file(lab, file), etag_salt=request.url.path)
