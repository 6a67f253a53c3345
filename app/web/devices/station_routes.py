"""The routes of viewers by link have their own threads, so that they cannot hold up a room."""

import inspect
from collections.abc import Callable
from typing import Any

from fastapi.routing import APIRoute

from app.web.threads import station_threads


class StationRoute(APIRoute):
    """Runs a plain function on the stations' threads."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:  # noqa: ANN401
        if not inspect.iscoroutinefunction(endpoint):
            endpoint = station_threads.route(endpoint)
        super().__init__(path, endpoint, **options)
