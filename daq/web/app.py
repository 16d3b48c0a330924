"""The web application: the page's files, and the guard that stands before every route."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from daq.errors import LifedaqError
from daq.web import access, api
from daq.web.feed import feeds_of

_STATIC = Path(__file__).parent / "static"
# Named here because on Windows the registry can call a script text/plain, which browsers refuse.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_HEADERS = {
    # Plotly styles its plots inline, and saves a picture of one by way of a blob.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def application(runs: Sequence[Path], token: str | None) -> Starlette:
    app = Starlette(
        routes=[
            _file_route("/", _STATIC / "index.html"),
            *(_file_route(f"/static/{p.name}", p) for p in _STATIC.iterdir() if p.suffix in _TYPES),
            _file_route(
                "/static/plotly.js", _plotly(), {"Cache-Control": "private, max-age=86400"}
            ),
            *api.ROUTES,
        ],
        middleware=[Middleware(_Guard, token=token), Middleware(GZipMiddleware, compresslevel=1)],
        exception_handlers={HTTPException: api.refusal, LifedaqError: api.refusal},
    )
    app.state.feeds = feeds_of(runs)
    return app


def _plotly() -> Path:
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise LifedaqError("The dashboard needs the plotly package.\n  Install lifedaq again.")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _file_route(url: str, path: Path, headers: dict[str, str] | None = None) -> Route:
    async def send_file(_: Request) -> Response:
        return FileResponse(path, media_type=_TYPES[path.suffix], headers=headers)

    return Route(url, send_file)


class _Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._refusal(Headers(scope=scope)) or self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> Response | None:
        if self._token and not access.bears(self._token, headers.get("authorization", "")):
            return PlainTextResponse(
                "This dashboard needs its token. Give it as the password, with any user name.\n",
                401,
                {"WWW-Authenticate": 'Basic realm="lifedaq"'},
            )
        if not self._token and not access.names_this_pc(headers.get("host", "")):
            return PlainTextResponse(
                "This dashboard answers only to localhost, 127.0.0.1 and [::1]. To reach it by "
                f"another name, start it with a token in {access.TOKEN_VARIABLE}.\n",
                403,
            )
        return None
