"""Votes that arrive while a commit is under way share the next one."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from app.lab.auth.tokens import Bearer
from app.lab.core.installation import Lab
from app.lab.votes import ingest


class BallotBox:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        # It has its own thread, so that votes never queue behind pages or the cutting of a cell.
        self._thread = ThreadPoolExecutor(1, "ballot-box")
        self._waiting: dict[asyncio.Future[list[ingest.Receipt]], ingest.Delivery] = {}
        self._emptying: asyncio.Task[None] | None = None

    async def cast(
        self, tablet: Bearer, votes: Sequence[ingest.TabletVote]
    ) -> list[ingest.Receipt]:
        """Record votes, and return once they are on disk."""
        receipts: asyncio.Future[list[ingest.Receipt]] = asyncio.get_running_loop().create_future()
        self._waiting[receipts] = tablet, votes
        if self._emptying is None or self._emptying.done():
            self._emptying = asyncio.create_task(self._empty())
        return await asyncio.shield(receipts)

    async def _empty(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting, {}
            try:
                recorded = await asyncio.wrap_future(
                    self._thread.submit(ingest.record, self._lab, list(batch.values()))
                )
            except Exception as error:
                # Nothing was saved, and the tablets will send it all again.
                for receipts in batch:
                    receipts.set_exception(error)
            else:
                for receipts, outcome in zip(batch, recorded, strict=True):
                    receipts.set_result(outcome)
