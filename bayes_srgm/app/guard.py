"""What keeps the page private: only its own address may ask, and it may load nothing from anywhere else."""

from __future__ import annotations

import base64
import hashlib

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

LOOPBACK = "127.0.0.1"
POLICY = (
    "default-src 'self'; script-src 'self' 'sha256-{digest}'; connect-src 'self' ws://{host}; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def guarded(app: ASGIApp, port: int, inline_script: str) -> ASGIApp:
    """The app, closed to other sites that are open in the user's browser.

    Such a site can send requests to the loopback address, which then carry its origin. Or it can point a name of its
    own at that address, and they carry that name as their host. The page may run no inline script but the one
    given.
    """
    digest = base64.b64encode(hashlib.sha256(inline_script.encode()).digest()).decode()
    hosts = {name + ("" if port == 80 else f":{port}") for name in (LOOPBACK, "localhost")}

    async def checked(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()

        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                reply = MutableHeaders(scope=message)
                reply["Content-Security-Policy"] = POLICY.format(host=host, digest=digest)
                reply["X-Content-Type-Options"] = "nosniff"
                reply["Cross-Origin-Resource-Policy"] = "same-origin"
                reply["Cache-Control"] = "no-cache"  # the next server on this port may be another version
            await send(message)

        if host in hosts and headers.get("origin", f"http://{host}") == f"http://{host}":
            await app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            await PlainTextResponse(f"Open http://{LOOPBACK}:{port}/ in your browser.", 403)(scope, receive, send)

    return checked
