"""The server: Shiny behind the guard, on the loopback address."""

from __future__ import annotations

import os
import socket
from pathlib import Path
from typing import Any

import uvicorn
from shiny import App, Inputs, Outputs, Session, ui
from starlette.applications import Starlette
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp

from bayes_srgm.app.guard import LOOPBACK, guarded
from bayes_srgm.app.outputs import show
from bayes_srgm.app.tab import Tab
from bayes_srgm.app.uploads import Inbox, Inboxes
from bayes_srgm.app.views import view
from bayes_srgm.errors import InputError

# Shiny puts this into every page.
SHINYS_INLINE_SCRIPT = str(ui.busy_indicators.use()).removeprefix("<script>").removesuffix("</script>")


def application(port: int) -> ASGIApp:
    inboxes = Inboxes()

    def connect(input: Inputs, output: Outputs, session: Session) -> None:
        tab = Tab(input, inboxes.of.setdefault(session.id, Inbox()))
        show(tab, session)

        @session.on_ended
        def forget() -> None:
            tab.cancel()
            del inboxes.of[session.id]

    page = ui.page_html(view("page"))
    shiny = App(page, connect, static_assets=Path(__file__).parent / "static", test_mode=False)
    routes = [
        Route("/upload/{session}", inboxes.receive, methods=["POST"]),
        Route("/{path:path}", shiny, methods=["GET"]),  # so no POST reaches Shiny's own uploads
        WebSocketRoute("/websocket/", shiny),
    ]
    return guarded(Starlette(routes=routes), port, SHINYS_INLINE_SCRIPT)


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"Cannot listen on port {port}: {cause}. Give another --port, or leave it out.") from None


def server(listener: socket.socket) -> uvicorn.Server:
    """Start it with `run([listener])`."""
    app = application(listener.getsockname()[1])
    # Without pings, a tab keeps its data while the laptop sleeps or the browser holds it in the background.
    quiet: dict[str, Any] = {"log_level": "error", "lifespan": "off", "proxy_headers": False, "ws_ping_interval": None}
    return uvicorn.Server(uvicorn.Config(app, timeout_graceful_shutdown=2, **quiet))
