"""Requests whose body is a large file, which goes to disk as it arrives."""

import asyncio
import os
from collections.abc import AsyncIterator, Collection
from contextlib import ExitStack, asynccontextmanager
from functools import partial
from pathlib import Path

from fastapi import Request

from app.lab.auth import tokens
from app.lab.auth.tokens import Bearer
from app.lab.clips import uploads
from app.lab.clips.questions import Question
from app.lab.core.installation import Lab
from app.lab.sites.participant import joining
from app.web.threads import Threads, operator_threads, slow_threads

# The default threads are the devices', and on the slow ones an upload would stall behind exports.
_disk_threads = Threads("upload", 4)


@asynccontextmanager
async def saved_body(request: Request, lab: Lab, suffix: str) -> AsyncIterator[Path]:
    """Yield a scratch file that holds the body. No sweep deletes it while it is in use."""
    stack = ExitStack()
    try:
        path = await _disk_threads.run(lambda: stack.enter_context(lab.store.scratch(suffix)))
        file = await _disk_threads.run(lambda: stack.enter_context(path.open("wb")))
        async for chunk in request.stream():
            await _disk_threads.run(file.write, chunk)
        await _disk_threads.run(file.flush)
        await _disk_threads.run(os.fsync, file.fileno())
        file.close()
        yield path
    finally:
        # Deleting gigabytes would block the event loop.
        await asyncio.shield(_disk_threads.run(stack.close))


async def receive_clip(
    request: Request,
    lab: Lab,
    experiment_id: int,
    name: str,
    size: int,
    caller: Bearer,
    *,
    replace: bool,
    ask: Collection[Question] = (),
) -> uploads.Uploaded:
    """Add the body to an experiment as a clip."""
    await operator_threads.run(uploads.require_acceptable, lab, experiment_id, name, size)
    async with saved_body(request, lab, ".upload") as file:
        add = partial(uploads.add, replace=replace, ask=ask)
        return await slow_threads.run(add, lab, experiment_id, caller, name, file)


async def receive_test_package(
    request: Request, lab: Lab, size: int, caller: Bearer, experiment_id: int | None = None
) -> joining.Joined:
    """Join the test whose package is the body. It must continue any experiment that is given."""

    def join(package: Path) -> joining.Joined:
        with lab.read() as db:
            tokens.require_valid(db, caller)
        return joining.join_by_package(lab, package, caller.name, experiment_id=experiment_id)

    await operator_threads.run(lab.store.require_space, size, "This package")
    async with saved_body(request, lab, ".zip") as file:
        return await slow_threads.run(join, file)
