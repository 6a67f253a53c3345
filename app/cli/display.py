"""The `evp display` command, which makes mpv the display of a room."""

from contextlib import suppress
from typing import Annotated

import typer


def display(
    url: Annotated[str, typer.Argument(metavar="URL", help="The server's address.")],
    code: Annotated[
        str,
        typer.Option(prompt="Code from the Room page", envvar="EVP_CODE", help="The display code."),
    ],
    mpv_options: Annotated[
        list[str] | None, typer.Argument(metavar="[-- MPV OPTIONS]", help="Passed on to mpv.")
    ] = None,
    mpv: Annotated[
        str, typer.Option(envvar="EVP_MPV", metavar="PROGRAM", help="Where mpv is.")
    ] = "mpv",
) -> None:
    """Run a room's display with mpv, for UHD, 10-bit and HDR video."""
    import signal

    from app.media.mpv import running_mpv
    from app.player.pairing import run_display

    # Treat SIGTERM as Ctrl+C, or mpv would be left behind, covering the screen.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Start mpv before pairing: a code works once, and must not be spent if mpv cannot start.
    with suppress(KeyboardInterrupt), running_mpv(mpv, mpv_options or ()) as player:
        run_display(url, code, player)
