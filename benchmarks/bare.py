"""The baseline: a bare FastAPI route with one durable insert, and a file in a bare page."""

import gc
import sqlite3
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from fastapi.responses import FileResponse, HTMLResponse


def _inserter(folder: Path, postgresql: str) -> Callable[[tuple[str]], object]:
    if postgresql:
        import psycopg

        connection = psycopg.connect(postgresql, autocommit=True)
        connection.execute("SET synchronous_commit = on; CREATE TABLE bare_votes (body text)")
        return partial(connection.execute, "INSERT INTO bare_votes VALUES (%s)")
    database = sqlite3.connect(
        folder / "bare.sqlite", check_same_thread=False, isolation_level=None
    )
    database.executescript(
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE IF NOT EXISTS votes (body)"
    )
    return partial(database.execute, "INSERT INTO votes VALUES (?)")


def create_app(folder: Path, postgresql: str) -> FastAPI:
    app, lock, store = FastAPI(), threading.Lock(), _inserter(folder, postgresql)

    @app.post("/votes")
    def insert(votes: list[dict[str, Any]]) -> list[dict[str, str]]:
        with lock:
            store((str(votes),))
        return [{"status": "saved"}]

    @app.get("/cell.mp4")
    def cell() -> FileResponse:
        response = FileResponse(folder / "cell.mp4", headers={"Cache-Control": "no-store"})
        response.chunk_size = 1 << 20
        return response

    @app.get("/")
    def page() -> HTMLResponse:
        return HTMLResponse(
            '<body style="margin:0;overflow:hidden">'
            '<video muted preload="auto" src="/cell.mp4"></video>'
        )

    return app


if __name__ == "__main__":
    # As the product does, so that the baseline has no handicap.
    gc.freeze()
    sys.setswitchinterval(0.0005)
    uvicorn.run(
        create_app(Path(sys.argv[1]), sys.argv[3]),
        port=int(sys.argv[2]),
        log_level="warning",
        timeout_keep_alive=75,
    )
