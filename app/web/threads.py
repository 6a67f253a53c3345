"""Where each route's work runs, so that no kind of request can starve another.

| Work | Runs on |
|---|---|
| The routes of a room's devices, video and static files | the default thread pool |
| Look-ups of a token or a site's revision | two threads of their own |
| The routes of viewers by link, and their tokens | the stations' threads, and one for look-ups |
| Reading the sheets of kits, and cutting kits | one thread, and two that `StationLimits` counts |
| Operators' pages and the API | the operators' threads |
| Routes that wait for a child process, FFmpeg or another server | the slow threads |
| Storing votes, hashing passwords and writing uploads | threads of their own modules |

A request that finds its threads busy waits on the event loop, and holds none.
"""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from fastapi import Response
from pydantic import BaseModel

from app.lab.core import child_process

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


class Threads:
    def __init__(self, name: str, count: int) -> None:
        self._executor = ThreadPoolExecutor(count, name)

    async def run(
        self,
        function: Callable[Parameters, Result],
        /,
        *args: Parameters.args,
        **kwargs: Parameters.kwargs,
    ) -> Result:
        return await asyncio.wrap_future(self._executor.submit(function, *args, **kwargs))

    def route(self, handler: Callable[Parameters, Result]) -> Callable[..., Awaitable[Result]]:
        """Decorate a plain route's function, to run it on these threads."""

        @wraps(handler)
        async def on_thread(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
            return await self.run(handler, *args, **kwargs)

        return on_thread


look_ups = Threads("look-up", 2)
station_look_ups = Threads("station-look-up", 1)
station_threads = Threads("station", 4)
sheet_threads = Threads("sheet", 1)
operator_threads = Threads("operator", 6)
slow_threads = Threads("slow", 8)


def _call_unwrapped(route: Callable[..., Any], arguments: dict[str, Any]) -> object:
    answer = inspect.unwrap(route)(**arguments)
    # Encoding a large answer is slow too.
    if isinstance(answer, BaseModel):
        return Response(answer.model_dump_json(by_alias=True), media_type="application/json")
    return answer


def in_child_process(handler: Callable[..., object]) -> Callable[..., Awaitable[object]]:
    """Decorate a route that only reads, to run it in a child process.

    Its arguments and its answer must pickle, so it cannot take the request.
    """

    @wraps(handler)
    async def route(**arguments: object) -> object:
        # A function pickles by its name, and that name is now this wrapper's.
        work = partial(_call_unwrapped, route, arguments)
        return await slow_threads.run(child_process.run, work, child_process.COMPUTING)

    return route
