"""Bare HTTP/1.1 on loopback, so that a load costs the two cores little."""

import asyncio
from dataclasses import dataclass

Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


@dataclass(frozen=True)
class Target:
    path: str
    cookie: str = ""


async def send(
    connection: Connection, method: str, target: Target, body: bytes = b""
) -> list[tuple[str, str]]:
    """Send a request, and return the answer's headers. Its body is left to be read."""
    reader, writer = connection
    head = f"{method} {target.path} HTTP/1.1\r\nHost: lab\r\nCookie: {target.cookie}\r\n"
    writer.write(
        f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n".encode()
        + body
    )
    status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().splitlines()
    if not status.startswith(("HTTP/1.1 2", "HTTP/1.1 303")):
        raise RuntimeError(f"{method} {target.path}: {status}")
    return [(name.lower(), text) for name, _, text in (line.partition(": ") for line in lines)]


async def ask(connection: Connection, method: str, target: Target, body: bytes = b"") -> int:
    """Send a request, and return the length of the answer's body."""
    return int(dict(await send(connection, method, target, body)).get("content-length", 0))
