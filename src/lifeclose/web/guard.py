"""What every request must pass. The pages show personal data, and any other site can send the browser to them."""

import hashlib
import hmac
from urllib.parse import parse_qsl

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

FORM_KEY = "form_key"
MOST_FORM_BYTES = 4_000_000
_HEADERS = {
    # Charts and reports carry their own styles. No script runs but our one file.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The token of the link becomes a cookie. A change also needs the form key, which only our own pages hold."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        # A browser keeps cookies by host, whatever the port.
        self._cookie = f"lifeclose-{port}"
        self._form_key = hmac.new(token.encode(), b"form", hashlib.sha256).hexdigest()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "http":
            scope[FORM_KEY] = self._form_key
            answer = await self._own_answer(Request(scope, receive))
            await (answer or self._app)(scope, receive, send_with_headers)

    async def _own_answer(self, request: Request) -> Response | None:
        """None lets the request through."""
        if (host := request.headers.get("host")) not in self._hosts:
            return _refusal("This page answers only at 127.0.0.1.")
        if request.method == "GET" and _same(request.query_params.get("token"), self._token):
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(self._cookie, self._token, httponly=True, samesite="lax")
            return welcome
        if not _same(request.cookies.get(self._cookie), self._token):
            return _refusal("Use the link that lifeclose open printed when it started.")
        if request.method in ("GET", "HEAD"):
            return None
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return _refusal("A change must come from this page itself.")
        if request.method == "POST":
            if (form := await _form_of(request)) is None:
                return PlainTextResponse(f"A form can hold {MOST_FORM_BYTES:,} bytes at most.", 413)
            request.scope["form"] = form
        stated = request.scope.get("form", {}).get(FORM_KEY) or request.headers.get("x-form-key")
        return None if _same(stated, self._form_key) else _refusal("This form is out of date. Load its page again.")


async def _form_of(request: Request) -> dict[str, str] | None:
    body = bytearray()
    async for chunk in request.stream():
        if len(body := body + chunk) > MOST_FORM_BYTES:
            return None
    return dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))


def _same(stated: str | None, secret: str) -> bool:
    return hmac.compare_digest((stated or "").encode(), secret.encode())


def _refusal(text: str) -> Response:
    return PlainTextResponse(text, 403)
