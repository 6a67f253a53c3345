"""Votes and reports of showings that arrive while a commit is under way share the next one."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from app.db.engine import Write
from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.links import showings
from app.lab.votes import ingest
from app.protocol.links.messages import ShowingReport

Outcome = TypeVar("Outcome")


class BallotBox:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        # It has its own thread, so that votes never queue behind pages or the cutting of a cell.
        self._thread = ThreadPoolExecutor(1, "ballot-box")
        self._waiting: dict[asyncio.Future[Any], Write[object]] = {}
        self._emptying: asyncio.Task[None] | None = None

    async def cast(
        self, tablet: Bearer, votes: Sequence[ingest.TabletVote]
    ) -> list[ingest.Receipt]:
        """Record votes, and return once they are on disk."""
        return await self._put(lambda connection: ingest.record(connection, tablet, votes))

    async def report(self, station: Bearer, report: ShowingReport) -> None:
        """Record a showing, and return once it is on disk."""
        await self._put(lambda connection: showings.record(connection, station, report))

    async def _put(self, write: Write[Outcome]) -> Outcome:
        answer: asyncio.Future[Outcome] = asyncio.get_running_loop().create_future()
        self._waiting[answer] = write
        if self._emptying is None or self._emptying.done():
            self._emptying = asyncio.create_task(self._empty())
        return await asyncio.shield(answer)

    async def _empty(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, {}
            try:
                outcomes = await asyncio.wrap_future(
                    self._thread.submit(self._lab.database.write_together, [*batch.values()])
                )
            except Exception as error:
                # Nothing was saved, and the devices will send it all again.
                outcomes = [error] * len(batch)
            for answer, outcome in zip(batch, outcomes, strict=True):
                if isinstance(outcome, Exception):
                    answer.set_exception(outcome)
                else:
                    answer.set_result(outcome)
