"""Answer a viewer's request for a clip."""

from fastapi import Request, Response

from app.lab.core.installation import Lab
from app.lab.links import sending
from app.web.cell_response import cell_response
from app.web.station_limits import limits_of


def clip_response(request: Request, lab: Lab, file: sending.Sending) -> Response:
    # With the same ETag at two addresses, a hidden reference would be known by the open one's.
    clip, readers = sending.open_file(lab, file), limits_of(request).file_reads
    return cell_response(request, clip, etag_salt=request.url.path, readers=readers)
