"""The live channel answers a device's request when the state of its site changes.

Long polling needs nothing that plain HTTP or an old tablet lacks, and a device that has slept
simply asks again. Changes are found in the database, so any process may have made them.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NamedTuple, cast

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.lab.auth.tokens import Bearer
from app.lab.core.error_logging import RepeatedErrorLog
from app.lab.core.installation import Lab
from app.lab.room import pacing
from app.lab.runs import revisions
from app.web.threads import look_ups

_LONG_POLL_S = 4
_LOOK_EVERY_S = 0.05
_PRESENCE_EVERY_S = 2
_PACE_EVERY_S = 0.4


class _Watch(NamedTuple):
    site_id: int
    revision: int


class LiveChannel:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._waiting: dict[asyncio.Future[int | None], _Watch] = {}
        self._seen: set[int] = set()

    async def wait_for_change(self, caller: Bearer, after: int | None) -> int | None:
        """Return the site's revision if it differs from `after` within a few seconds."""
        self._seen.add(caller.id)
        if after is None or caller.site_id is None:
            return None
        change: asyncio.Future[int | None] = asyncio.get_running_loop().create_future()
        self._waiting[change] = _Watch(caller.site_id, after)
        try:
            return await asyncio.wait_for(change, _LONG_POLL_S)
        except TimeoutError:
            return None
        finally:
            del self._waiting[change]

    def release_all(self) -> None:
        """Answer every held request, so that a server which is stopping need not wait."""
        for change in self._waiting:
            if not change.done():
                change.set_result(None)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        steps = (
            (self._look_for_changes, _LOOK_EVERY_S),
            (self._note_presence, _PRESENCE_EVERY_S),
            (self._pace, _PACE_EVERY_S),
        )
        tasks = [asyncio.create_task(_repeat(*step)) for step in steps]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()

    def _revisions_of(self, site_ids: set[int]) -> dict[int, int | None]:
        return {site_id: revisions.revision_of(self._lab, site_id) for site_id in site_ids}

    async def _look_for_changes(self) -> None:
        # A request that arrives during the look-up may know a newer revision, so it is left out.
        if waiting := self._waiting.copy():
            watched = {watch.site_id for watch in waiting.values()}
            current = await look_ups.run(self._revisions_of, watched)
            for change, watch in waiting.items():
                if current[watch.site_id] != watch.revision and not change.done():
                    change.set_result(current[watch.site_id])

    async def _pace(self) -> None:
        await run_in_threadpool(pacing.resume_where_all_have_voted, self._lab)

    async def _note_presence(self) -> None:
        seen, self._seen = self._seen, set()
        if seen:
            await run_in_threadpool(revisions.note_presence, self._lab, seen)


async def _repeat(step: Callable[[], Awaitable[None]], pause_s: float) -> None:
    errors = RepeatedErrorLog("The live channel")
    while True:
        await asyncio.sleep(pause_s)
        with errors.catching():
            await step()


def channel_of(request: Request) -> LiveChannel:
    return cast(LiveChannel, request.app.state.live)
