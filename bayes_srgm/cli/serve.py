"""`bayes-srgm serve`: a local page to drop an export on."""

from __future__ import annotations

import os
import sys
import threading
import webbrowser
from contextlib import suppress
from importlib.util import find_spec

import click

from bayes_srgm.cli.output import say
from bayes_srgm.errors import InputError


@click.command("serve")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="The port; any free one by default."
)
def command(port: int) -> None:
    """Open a page in your browser: drop an export on it, read the answer, and move the target or the date.

    The page is served to this computer alone, and nothing that you drop on it is kept. Press Ctrl-C to stop.

    \b
    Example:
      bayes-srgm serve --port 8000
    """
    if not (find_spec("shiny") and find_spec("uvicorn")):
        raise InputError('The page needs Shiny. In your clone of bayes-srgm, run: pip install ".[serve]"')
    from bayes_srgm.app.server import listen, server

    with listen(port) as listener, suppress(KeyboardInterrupt):
        running = server(listener)
        address = "http://{}:{}/".format(*listener.getsockname())
        say(f"The page is at {address} (press Ctrl-C to stop).")
        # With no desktop, a text browser would take over the terminal.
        desktop = sys.platform in ("win32", "darwin") or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if desktop and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        running.run([listener])
