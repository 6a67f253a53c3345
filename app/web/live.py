"""The live channel: a request that is held until its experiment changes.

Long polling needs nothing that plain HTTP or an old tablet lacks, and a device that has slept
simply asks again. Changes are found in the database, so any process may have made them.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Annotated, cast

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from app.db.access_models import Token
from app.lab import changes
from app.lab.installation import Lab

log = logging.getLogger(__name__)

_HELD_S = 4
_LOOK_EVERY_S = 0.05
_PRESENCE_EVERY_S = 1


class LiveChannel:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._waiting: dict[asyncio.Future[bool], tuple[int, int]] = {}
        self._seen: set[int] = set()

    async def has_news(self, caller: Token, after: int | None) -> bool:
        """Wait a few seconds for the caller's experiment to leave revision `after`."""
        self._seen.add(caller.id)
        if after is None or caller.experiment_id is None:
            return True
        news: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._waiting[news] = caller.experiment_id, after
        try:
            return await asyncio.wait_for(news, _HELD_S)
        except TimeoutError:
            return False
        finally:
            del self._waiting[news]

    def release_all(self) -> None:
        """So that a server which is stopping need not wait for them."""
        for news in self._waiting:
            if not news.done():
                news.set_result(False)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        steps = ((self._look, _LOOK_EVERY_S), (self._note_presence, _PRESENCE_EVERY_S))
        tasks = [asyncio.create_task(_repeat(*step)) for step in steps]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()

    async def _look(self) -> None:
        if waiting := dict(self._waiting):
            revisions = await run_in_threadpool(
                changes.revisions, self._lab, {each for each, _ in waiting.values()}
            )
            for news, (experiment_id, after) in waiting.items():
                if revisions.get(experiment_id) != after and not news.done():
                    news.set_result(True)

    async def _note_presence(self) -> None:
        seen, self._seen = self._seen, set()
        if seen:
            await run_in_threadpool(changes.note_presence, self._lab, seen)


async def _repeat(step: Callable[[], Awaitable[None]], pause_s: float) -> None:
    while True:
        await asyncio.sleep(pause_s)
        try:
            await step()
        except Exception:
            log.exception("The live channel will try again")


async def _channel_of(request: Request) -> LiveChannel:
    return cast(LiveChannel, request.app.state.live)


Live = Annotated[LiveChannel, Depends(_channel_of)]
