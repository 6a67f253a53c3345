"""The live channel: a request that is held until its site has news.

Long polling needs nothing that plain HTTP or an old tablet lacks, and a device that has slept
simply asks again. Changes are found in the database, so any process may have made them.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import cast

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from app.lab.auth.tokens import Bearer
from app.lab.core.error_logging import RepeatedErrorLog
from app.lab.core.installation import Lab
from app.lab.room import pacing
from app.lab.runs import revisions

_HELD_S = 4
_LOOK_EVERY_S = 0.05
_PRESENCE_EVERY_S = 2
_PACE_EVERY_S = 0.4


class LiveChannel:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._waiting: dict[asyncio.Future[int | None], tuple[int, int]] = {}
        self._seen: set[int] = set()

    async def news(self, caller: Bearer, after: int | None) -> int | None:
        """The site's revision, if it leaves `after` within a few seconds."""
        self._seen.add(caller.id)
        if after is None or caller.site_id is None:
            return None
        news: asyncio.Future[int | None] = asyncio.get_running_loop().create_future()
        self._waiting[news] = caller.site_id, after
        try:
            return await asyncio.wait_for(news, _HELD_S)
        except TimeoutError:
            return None
        finally:
            del self._waiting[news]

    def release_all(self) -> None:
        """So that a server which is stopping need not wait for them."""
        for news in self._waiting:
            if not news.done():
                news.set_result(None)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        steps = (
            (self._look, _LOOK_EVERY_S),
            (self._note_presence, _PRESENCE_EVERY_S),
            (self._pace, _PACE_EVERY_S),
        )
        tasks = [asyncio.create_task(_repeat(*step)) for step in steps]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()

    async def _look(self) -> None:
        watched = {site_id for site_id, _ in self._waiting.values()}
        revisions = {each: revisions.revision_of(self._lab, each) for each in watched}
        for news, (site_id, after) in self._waiting.items():
            if revisions[site_id] != after and not news.done():
                news.set_result(revisions[site_id])

    async def _pace(self) -> None:
        if pacing.is_any_waiting(self._lab):
            await run_in_threadpool(pacing.go_on_where_all_have_voted, self._lab)

    async def _note_presence(self) -> None:
        seen, self._seen = self._seen, set()
        if seen:
            await run_in_threadpool(revisions.note_presence, self._lab, seen)


async def _repeat(step: Callable[[], Awaitable[None]], pause_s: float) -> None:
    setbacks = RepeatedErrorLog("The live channel")
    while True:
        await asyncio.sleep(pause_s)
        with setbacks.noted():
            await step()


def channel_of(request: Request) -> LiveChannel:
    return cast(LiveChannel, request.app.state.live)
