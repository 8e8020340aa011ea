"""The server: on loopback, for this page alone."""

from __future__ import annotations

import base64
import hashlib
import re
import secrets
import socket
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import uvicorn
from htmltools import HTMLDocument, Tag
from shiny import App, Inputs, Outputs, Session
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import ucm_hp as uh
from ucm_hp.explore.catalogue import US_GDP, File
from ucm_hp.explore.reactions import Visit
from ucm_hp.explore.recipe import Recipe
from ucm_hp.explore.screen import page

LOOPBACK = "127.0.0.1"
_WAITING_UPLOADS = 4
# The browser loads nothing from elsewhere, and no other site may frame the page. Shiny evaluates
# the conditions of its panels, and plotly.js sets styles.
_POLICY = (
    "default-src 'self' data:; script-src 'self' 'unsafe-eval' {scripts}; "
    "style-src 'self' 'unsafe-inline'; connect-src 'self' ws://{host}; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)


class OwnSiteOnly:
    """Refuse what another site's page asks for.

    Any site can make a browser send requests to loopback. Its Origin gives it away, or its Host if
    it has pointed its own name at this machine.
    """

    def __init__(self, app: ASGIApp, port: int, scripts: str) -> None:
        self.app, self.scripts = app, scripts
        self.hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}
        if port == 80:  # which browsers leave out
            self.hosts |= {LOOPBACK, "localhost"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        origins = {f"http://{own}" for own in self.hosts}
        if host not in self.hosts or not origins.issuperset(headers.getlist("origin")):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                refusal = PlainTextResponse("Open the address that ucm-hp explore printed.", 403)
                await refusal(scope, receive, send)
            return

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                policy = _POLICY.format(host=host, scripts=self.scripts)
                MutableHeaders(scope=message)["Content-Security-Policy"] = policy
            await send(message)

        await self.app(scope, receive, send_with_policy)


class Uploads:
    """Files from the browser, in memory until a visit takes them.

    Shiny's own file input would have the page open a path that comes as an input's value.
    """

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.waiting: dict[str, bytes] = {}

    async def receive(self, request: Request) -> Response:
        length = request.headers.get("content-length", "")
        if not length.isdecimal() or "transfer-encoding" in request.headers:
            return PlainTextResponse("The upload does not state its size.", 411)
        if int(length) > self.limit:
            return PlainTextResponse("The file is larger than the readers' limit.", 413)
        token = secrets.token_hex()
        self.waiting[token] = await request.body()
        for unclaimed in list(self.waiting)[:-_WAITING_UPLOADS]:
            del self.waiting[unclaimed]
        return PlainTextResponse(token)

    def take(self, token: str) -> bytes:
        if token not in self.waiting:
            raise uh.UcmError("The file did not arrive. Open it again.")
        return self.waiting.pop(token)


def application(file: File | None, port: int, upload_limit: int) -> ASGIApp:
    uploads, layout = Uploads(upload_limit), page(upload_limit)

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        Visit(input, session, uploads.take, file)

    async def plotly_script(request: Request) -> Response:
        return FileResponse(str(files("plotly") / "package_data" / "plotly.min.js"))

    routes = [
        Route("/upload", uploads.receive, methods=["POST"]),
        # Shiny's own uploads, which have no limit, are not served.
        Route("/session/{rest:path}", Response(status_code=405), methods=["POST"]),
        Route("/plotly.js", plotly_script),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        Mount("/", App(layout, server)),
    ]
    return OwnSiteOnly(Starlette(routes=routes), port, _inline_scripts(layout))


def _inline_scripts(layout: Tag) -> str:
    """The hashes of Shiny's own inline scripts, which are then the only ones that may run."""
    scripts = re.findall("<script>(.*?)</script>", HTMLDocument(layout).render()["html"], re.DOTALL)
    digests = (hashlib.sha256(script.encode()).digest() for script in scripts)
    return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)


def serve(file: File | None, port: int, upload_limit: int, ready: Callable[[str], None]) -> None:
    """Serve until interrupted. `ready` gets the address. Port 0 takes any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise uh.UcmError(
            f"Port {port} cannot be used ({error.strerror}). Give another --port, or leave it out."
        ) from None
    with listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            application(file, port, upload_limit),
            lifespan="off",
            log_level="error",
            proxy_headers=False,
            ws_ping_interval=None,  # a long run must not pass for a lost connection
            timeout_graceful_shutdown=1,
        )
        Recipe(US_GDP, log=True).run()  # so that any compiling is seen in the terminal
        ready(f"http://{LOOPBACK}:{port}/")
        uvicorn.Server(config).run([listener])
