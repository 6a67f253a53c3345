"""200 tablets vote in the same second, while a cell streams."""

import asyncio
import gc
import json
import os
import random
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure, Lines
from benchmarks.footprint import memory_samples
from benchmarks.raw_http import Connection, Target, ask
from benchmarks.setting import bare_server
from tests.support.clients import Display, Tablet, ok, vote
from tests.support.experiment import Experiment

TABLETS, ROUNDS, BURSTS = 200, 9, 3
CELL_S = 36.56


async def _stream(port: int, cell: Target) -> None:
    """At twice the cell's own rate, as when the next one loads beside it."""
    while True:
        reader, writer = connection = await asyncio.open_connection(
            "127.0.0.1", port, limit=1 << 20
        )
        try:
            size, received, start = await ask(connection, "GET", cell), 0, time.monotonic()
            while received < size:
                received += len(await reader.read(1 << 20))
                await asyncio.sleep(start + received / size * CELL_S / 2 - time.monotonic())
        finally:
            writer.close()


async def _poll(port: int, state: Target, delay: float) -> None:
    await asyncio.sleep(delay)
    reader, writer = connection = await asyncio.open_connection("127.0.0.1", port)
    try:
        while True:
            await reader.readexactly(await ask(connection, "GET", state))
    finally:
        writer.close()


async def _bursts(
    port: int, seats: list[Target], polls: list[Target], cell: Target, run: int
) -> list[float]:
    rng = random.Random(1)
    background = [
        asyncio.create_task(each)
        for each in (_stream(port, cell), *(_poll(port, each, 4 * rng.random()) for each in polls))
    ]
    connections = [await asyncio.open_connection("127.0.0.1", port) for _ in seats]
    await asyncio.sleep(4)

    async def tap(connection: Connection, seat: Target) -> float:
        await asyncio.sleep(rng.random())
        start = time.perf_counter()
        length = await ask(connection, "POST", seat, json.dumps([vote(run, 1, 0, 7)]).encode())
        if b'"saved"' not in await connection[0].readexactly(length):
            raise RuntimeError("A vote was not saved")
        return 1000 * (time.perf_counter() - start)

    waits = []
    for _ in range(BURSTS):
        waits += await asyncio.gather(*map(tap, connections, seats))
        await asyncio.sleep(0.5)
    for task in background:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
    for _, writer in connections:
        writer.close()
    return waits


def measure(experiment: Experiment, folder: Path) -> Lines:
    server = experiment.server
    tablets = [Tablet(experiment) for _ in range(TABLETS)]
    display = Display(experiment)
    run = experiment.start()
    ok(display.report("playing", 3))
    url, revision = display.state["playing"]["url"], display.state["revision"]
    (folder / "cell.mp4").write_bytes(display.http.get(url).content)
    cookies = {
        each.seat: f"evp_viewer={next(iter(each.http.cookies.jar)).value}" for each in tablets
    }
    seats = [Target(f"{seat}/votes", cookie) for seat, cookie in cookies.items()]
    polls = [Target(f"{seat}/state?after={revision}", cookie) for seat, cookie in cookies.items()]
    cell = Target(url, f"evp_display={display.http.cookies['evp_display']}")

    ours, bare = [], []
    gc.freeze()
    # Or the writing of those files would still be holding up commits.
    os.sync()
    with bare_server(folder) as port, memory_samples(server.process.pid) as memory:
        for _ in range(ROUNDS):
            bare += asyncio.run(
                _bursts(port, [Target("/votes")] * TABLETS, [], Target("/cell.mp4"), run)
            )
            ours += asyncio.run(_bursts(server.port, seats, polls, cell, run))
    ok(experiment.control("close"))

    (our_median, our_p99), (bare_median, bare_p99) = (
        np.percentile(each, (50, 99)) for each in (ours, bare)
    )
    yield f"cell: {(folder / 'cell.mp4').stat().st_size / 1e6:.0f} MB; {len(ours)} votes a side"
    yield f"median acknowledgement: {our_median:.1f} ms against {bare_median:.1f} ms"
    yield f"p99: {our_p99:.1f} ms against {bare_p99:.1f} ms"
    # A shared machine stalls now and then, for either side, so the middle round is steadier.
    rounds = [np.percentile(np.reshape(each, (ROUNDS, -1)), 99, axis=1) for each in (ours, bare)]
    yield f"p99 by round: {rounds[0].round()} against {rounds[1].round()}"
    for name, ratio in (
        ("all votes", our_p99 / bare_p99),
        ("middle round", np.median(rounds[0]) / np.median(rounds[1])),
    ):
        yield Figure(f"p99 against a bare route, {name}", ratio, "times", "at most", 3)
    yield Figure("server memory", max(memory), "MB", "under", 300)
