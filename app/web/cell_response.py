"""Send a cell, or one range of it, from a reader that checks each block."""

import hashlib
import logging
import re
from collections.abc import AsyncIterator, Generator
from contextlib import closing

from anyio import CapacityLimiter, to_thread
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from app.errors import EvpError
from app.media.cell_reader import CellReader

log = logging.getLogger(__name__)

_MEDIA_TYPE = "video/mp4"
_ONE_RANGE = re.compile(r"bytes=(?=.*[0-9])([0-9]{0,18})-([0-9]{0,18})")


class _CellResponse(StreamingResponse):
    media_type = _MEDIA_TYPE

    def __init__(
        self,
        first: bytes,
        rest: Generator[bytes, None, None],
        status: int,
        headers: dict[str, str],
        readers: CapacityLimiter | None,
    ) -> None:
        super().__init__(self._read_on(first, readers), status, headers)
        self._blocks, self._length = rest, int(headers["Content-Length"])

    async def _read_on(self, first: bytes, readers: CapacityLimiter | None) -> AsyncIterator[bytes]:
        sent = len(first)
        yield first
        while sent < self._length:
            block = await to_thread.run_sync(next, self._blocks, limiter=readers)
            sent += len(block)
            yield block

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with closing(self._blocks):
            await super().__call__(scope, receive, send)

    async def stream_response(self, send: Send) -> None:
        try:
            await super().stream_response(send)
        except EvpError as error:
            # The answer stays short of its stated length, so the player knows that it failed.
            log.error("A cell was not sent to its end: %s", error)


def _requested_span(request: Request, size: int, etag: str) -> range | None:
    """Return the bytes that are asked for, or None for all. Several ranges get all (RFC 9110)."""
    asked = _ONE_RANGE.fullmatch(request.headers.get("range", ""))
    if not asked or request.headers.get("if-range", etag) != etag:
        return None
    first, last = asked.groups()
    if not first:
        return range(max(0, size - int(last)), size)
    return range(int(first), min(int(last) + 1, size) if last else size)


def cell_response(
    request: Request,
    cell: CellReader,
    *,
    etag_salt: str = "",
    readers: CapacityLimiter | None = None,
) -> Response:
    """Answer with a cell. Its ETag comes from its content, so cutting it again changes nothing."""
    size, version = cell.checksum.size, cell.checksum.digest
    if etag_salt:
        version = hashlib.sha256(f"{version} {etag_salt}".encode()).hexdigest()[:16]
    etag = f'"{version}"'
    headers = {"Accept-Ranges": "bytes", "ETag": etag}
    if (span := _requested_span(request, size, etag)) is None:
        span, status = range(size), 200
    elif span:
        status = 206
        headers["Content-Range"] = f"bytes {span.start}-{span.stop - 1}/{size}"
    else:
        return Response(status_code=416, headers={"Content-Range": f"bytes */{size}"})
    headers["Content-Length"] = str(len(span))
    # The first block is read now, while a failure can still have a status of its own.
    blocks = cell.read(span.start, span.stop)
    if len(first := next(blocks)) < len(span):
        return _CellResponse(first, blocks, status, headers, readers)
    blocks.close()
    return Response(first, status, headers, _MEDIA_TYPE)
