"""The commands evp serve and evp demo."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import (
    DEFAULT_DATA,
    Clips,
    Data,
    Database,
    Host,
    Port,
    PublicUrl,
    settings_from,
)

if TYPE_CHECKING:
    from app.lab.core.installation import Lab
    from app.settings import Settings


def serve(
    data: Data = DEFAULT_DATA,
    host: Host = None,
    port: Port = None,
    public_url: PublicUrl = None,
    database: Database = None,
    clips: Clips = None,
    worker: Annotated[
        bool | None,
        typer.Option(help="With --no-worker, background jobs are left to evp worker."),
    ] = None,
    measure: Annotated[
        bool | None,
        typer.Option(help="With --no-measure, clips are measured only when you ask."),
    ] = None,
) -> None:
    """Start the web server for operators, displays and tablets."""
    from app.lab.auth import accounts

    def prepare(lab: "Lab") -> tuple[str, str | None]:
        with lab.write() as db:
            return "Make the first operator account", accounts.first_operator_link(db)

    _serve(
        settings_from(
            data=data,
            host=host,
            port=port,
            public_url=public_url,
            database=database,
            clips=clips or None,
            worker=worker,
            measure=measure,
        ),
        prepare,
    )


def demo(
    data: Data = Path("evp-demo"),
    host: Host = None,
    port: Port = None,
    public_url: PublicUrl = None,
    sources: Annotated[
        Path | None,
        typer.Option(envvar="EVP_SOURCES", metavar="DIR", help="Use these clips as the sources."),
    ] = None,
) -> None:
    """Build two example experiments, and serve them."""
    from app.lab.auth import accounts
    from app.lab.demo.experiments import create_demo

    def prepare(lab: "Lab") -> tuple[str, str | None]:
        create_demo(lab, sources)
        with lab.write() as db:
            return "Sign in", accounts.demo_link(db)

    _serve(
        settings_from(
            data=data,
            host=host,
            port=port,
            public_url=public_url,
            clips=[sources] if sources else None,
        ),
        prepare,
    )


def _serve(settings: "Settings", prepare: Callable[["Lab"], tuple[str, str | None]]) -> None:
    """Serve until Ctrl+C. `prepare` returns the purpose and the secret of a link to print."""
    from app.lab.core.installation import Lab
    from app.lab.experiments import deletion, upload_folders
    from app.public_address import is_wildcard
    from app.web import server
    from app.web.addresses import adapters_of, base_url

    with server.listen(settings.host, settings.port) as listener:
        lab = Lab(settings)
        deletion.finish(lab)
        upload_folders.sweep(lab)
        purpose, link = prepare(lab)
        port = listener.getsockname()[1]
        local_host = (
            {"0.0.0.0": "127.0.0.1", "::": "::1"}[settings.host]
            if is_wildcard(settings.host)
            else settings.host
        )
        local_url = base_url(local_host, port)
        lines = [f"EVP Lab is at {local_url}", f"Its data is in {lab.data}"]
        if urls := [adapter.url for adapter in adapters_of(settings, port)]:
            lines.append(f"On the lab's network it is at {' or '.join(urls)}")
        if settings.public_url:
            lines.append(f"Links, QR codes and invitations name {settings.public_url}")
        elif settings.container:
            lines.append("For tablets and links, set EVP_PUBLIC_URL to the address that reaches it")
        elif not urls:
            lines.append(
                "Only this machine can reach it. For tablets, start it with --host 0.0.0.0"
            )
        if not settings.worker:
            lines.append("No clip is checked, rendered or fetched until evp worker is running")
        if link:
            lines += [
                "",
                f"{purpose} with this link, which works once:",
                f"  {local_url}/welcome/{link}",
            ]
        print(*lines, "", "Ctrl+C stops it.", sep="\n", flush=True)
        server.serve(lab, listener)
