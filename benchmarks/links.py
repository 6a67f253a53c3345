"""1,000 viewers by link watch and vote at their own pace."""

import asyncio
import gc
import json
import os
import random
import secrets
import tempfile
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.figures import Figure, Lines
from benchmarks.raw_http import Connection, Target, ask, send
from benchmarks.setting import bare_server, small_ladder
from benchmarks.voting import CELL_S
from tests.support.api import Script
from tests.support.databases import POSTGRESQL, new_database
from tests.support.server import Server

VIEWERS, WINDOW_S = 1000, 30
_THINKING_S, _JOINING_AT_ONCE = 2, 4
_LINK = {"delivery": "lossless", "device_check": False, "cells_per_viewer": 2}


@dataclass
class _Viewer:
    """With no address, it sends its report and its votes to the bare route, and nothing else."""

    port: int
    address: str = ""
    cookie: str = ""
    run: dict[str, Any] = field(default_factory=lambda: {"id": 1, "cells": [{"number": 1}]})

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[Connection]:
        connection = await asyncio.open_connection("127.0.0.1", self.port)
        try:
            yield connection
        finally:
            connection[1].close()

    async def _ask(
        self, connection: Connection, method: str, path: str, body: object = ""
    ) -> bytes:
        content = json.dumps(body).encode() if body else b""
        length = await ask(connection, method, Target(path, self.cookie), content)
        return await connection[0].readexactly(length)

    async def _advance(self, connection: Connection) -> None:
        self.run = json.loads(await self._ask(connection, "POST", f"{self.address}/advance"))["run"]

    async def join(self, path: str) -> None:
        async with self._connected() as connection:
            headers = await send(connection, "POST", Target(path))
            self.address = dict(headers)["location"]
            self.cookie = next(text for _, text in headers if text.startswith("evp_station="))
            self.cookie = self.cookie.partition(";")[0]
            await self._advance(connection)

    async def end_cell(self, delay: float) -> float:
        """Do what the page does at the end of a cell, and return the vote's milliseconds."""
        await asyncio.sleep(delay)
        place = {"run": self.run["id"], "cell": self.run["cells"][0]["number"]}
        report = place | {"key": secrets.token_hex(8), "seen_whole": True, "evidence": {}}
        votes = [
            place | {"key": secrets.token_hex(8), "slot": slot, "score": 7, "sequence": 1}
            for slot in (0, 1)
        ]
        async with self._connected() as connection:
            if self.address:
                await self._ask(connection, "POST", f"{self.address}/showings", report)
            else:
                await self._ask(connection, "POST", "/votes", [report])
            await asyncio.sleep(_THINKING_S)
            start = time.perf_counter()
            receipts = await self._ask(connection, "POST", f"{self.address}/votes", votes)
            waited = 1000 * (time.perf_counter() - start)
            if {receipt["status"] for receipt in json.loads(receipts)} != {"saved"}:
                raise RuntimeError("A vote was not saved")
            if self.address:
                await self._advance(connection)
                if self.run["cells"][0]["number"] != place["cell"] + 1:
                    raise RuntimeError("A viewer was not given their next cell")
                steps = self.run["cells"][-1]["steps"]
                for url in {step["clip"]["url"] for step in steps if step["clip"]}:
                    await self._ask(connection, "GET", url)
        return waited


async def _join_all(viewers: Sequence[_Viewer], path: str) -> None:
    waiting = iter(viewers)

    async def in_turn() -> None:
        for viewer in waiting:
            await viewer.join(path)

    await asyncio.gather(*(in_turn() for _ in range(_JOINING_AT_ONCE)))


async def _window(viewers: Sequence[_Viewer], seconds: float) -> list[float]:
    """Each viewer is at a random point of a cell, so some end theirs within the window."""
    rng = random.Random(1)
    due = [(viewer, rng.uniform(0, CELL_S)) for viewer in viewers]
    async with asyncio.timeout(seconds + 120):
        return await asyncio.gather(*(one.end_cell(at) for one, at in due if at < seconds))


def _processor_seconds(servers: Sequence[Server]) -> float:
    return sum(sum(psutil.Process(one.process.pid).cpu_times()[:2]) for one in servers)


def measure(backend: str, count: int = VIEWERS, seconds: float = WINDOW_S) -> Lines:
    if backend == "postgresql" and not POSTGRESQL:
        yield "It needs EVP_TEST_POSTGRESQL, which .ci/with-postgresql sets."
        return
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url, clips = stack.enter_context(new_database(backend)), small_ladder(folder / "clips")
        servers = [stack.enter_context(Server(folder / "first", "--clips", clips, database=url))]
        if url:
            options = "--clips", clips, "--no-worker"
            second = Server(folder / "second", *options, database=url, data=servers[0].data)
            servers.append(stack.enter_context(second))
        script = Script.of(servers[0])
        experiment = script.planned(clips)
        link = script.post(f"{experiment}/links", _LINK | {"votes_wanted": count})
        script.settled(experiment)

        viewers = [_Viewer(server.port) for server, _ in zip(cycle(servers), range(count))]
        start = time.monotonic()
        asyncio.run(_join_all(viewers, f"/watch/{link['url'].rpartition('/')[2]}"))
        yield f"{count:,} viewers joined and were dealt in {time.monotonic() - start:.1f} s"
        gc.freeze()
        os.sync()
        before = _processor_seconds(servers)
        ours = asyncio.run(_window(viewers, seconds))
        used = _processor_seconds(servers) - before
        with bare_server(folder, url) as port:
            bare = asyncio.run(_window([_Viewer(port) for _ in viewers], seconds))

    (our_median, our_p99), (bare_median, bare_p99) = (
        np.percentile(each, (50, 99)) for each in (ours, bare)
    )
    yield f"{len(ours)} acknowledgements a side; medians {our_median:.1f} and {bare_median:.1f} ms"
    beside = f"{our_p99:.1f} ms against {bare_p99:.1f} ms"
    yield Figure("p99 against a bare route", our_p99 / bare_p99, "times", "at most", 3, beside)
    yield Figure("web processes' time for a cell", 1000 * used / len(ours), "ms")
