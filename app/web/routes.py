"""What the routes of operators' pages and of the API have in common."""

import inspect
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response, params
from fastapi.routing import APIRoute

from app.errors import LimitError
from app.web.access import guard
from app.web.threads import operator_threads

# The largest honest body lists the pairs of a plan, of which there are at most 100,000.
_MOST_CONTAINERS = 110_000


class OperatorRoute(APIRoute):
    """Runs a plain function on the operators' threads, and guards the parsing of its body."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:  # noqa: ANN401
        if not inspect.iscoroutinefunction(endpoint):
            endpoint = operator_threads.route(endpoint)
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        if self.body_field is None:
            return handler
        takes_json = not isinstance(self.body_field.field_info, params.Form)

        # FastAPI parses a declared body on the event loop, and before it runs any dependency.
        async def guarded_handler(request: Request) -> Response:
            await guard(request)
            if takes_json:
                _require_few_containers(await request.body())
            return await handler(request)

        return guarded_handler


def _require_few_containers(body: bytes) -> None:
    if body.count(b"[") + body.count(b"{") > _MOST_CONTAINERS:
        raise LimitError(
            f"The request has more than the limit of {_MOST_CONTAINERS:,} lists and objects."
        )
