"""Serving an installation: the web application, and the worker beside it."""

import gc
import os
import socket
import sys
from contextlib import suppress

import uvicorn

from app.errors import InputError
from app.lab.background import create_worker
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.web.application import create_app


def listen(host: str, port: int) -> socket.socket:
    """Bind the port. This comes first, so that a second server fails before it changes anything."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(
            f"Cannot serve on {host} port {port}: {cause}. Try another --port or --host."
        ) from None
    # Accepted connections inherit this. Without it, an answer in two parts waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(lab: Lab, listener: socket.socket) -> None:
    app, worker = create_app(lab), create_worker(lab) if lab.settings.worker else None

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.live.release_all()
            if worker:
                worker.begin_stopping()
            child_process.shut_down()
            await super().shutdown(sockets)
            if worker:
                worker.stop()

    # Otherwise each full collection walks every imported module, and holds up votes for 0.1 s.
    gc.freeze()
    # A commit gives up the interpreter at each step, and by default waits 5 ms to have it back.
    sys.setswitchinterval(0.0005)
    if worker:
        worker.start()
    # There is no access log, as sign-in links would be in it, and tablets would flood it.
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        timeout_graceful_shutdown=2,
        timeout_keep_alive=75,
        forwarded_allow_ips=lab.settings.proxies,
    )
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])
