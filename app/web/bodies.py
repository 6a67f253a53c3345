"""Requests whose body is a large file, which goes to disk as it arrives."""

import os
from pathlib import Path

import anyio
from fastapi import Request

from app.lab.auth.tokens import Bearer
from app.lab.clips import uploads
from app.lab.core.installation import Lab
from app.lab.sites.participant import joining
from app.web.threads import operator_threads, slow_threads


async def _save(request: Request, path: Path) -> None:
    async with await anyio.open_file(path, "wb") as file:
        async for chunk in request.stream():
            await file.write(chunk)
        await file.flush()
        await slow_threads.run(os.fsync, file.wrapped.fileno())


async def receive_clip(
    request: Request, lab: Lab, experiment_id: int, name: str, size: int, caller: Bearer
) -> int:
    """The clip's id."""
    partial = await operator_threads.run(uploads.begin, lab, experiment_id, name, size)
    try:
        await _save(request, partial)
        return await slow_threads.run(
            uploads.finish, lab, experiment_id, name, partial, caller.name
        )
    finally:
        partial.unlink(missing_ok=True)


async def receive_test_package(request: Request, lab: Lab, size: int, caller: Bearer) -> int:
    """The id of the experiment that it gives."""
    lab.store.require_space(size, "This package")
    with lab.store.scratch(".zip") as partial:
        await _save(request, partial)
        return await slow_threads.run(joining.join_by_package, lab, partial, caller.name)
