"""What every request goes through: limits on the way in, and protective headers on the way out."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BODY_BYTES = 256 * 1024
_POLICY = "default-src 'self'; frame-ancestors 'none'; base-uri 'none'"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
# The patient's page runs WebAssembly, and shows media that it fetched with its token. Its files
# are the same for everyone, so a browser may keep them if it asks whether they have changed.
_PHONE_HEADERS = _HEADERS | {
    "Content-Security-Policy": f"{_POLICY}; script-src 'self' 'wasm-unsafe-eval'; "
    "img-src 'self' blob:; media-src 'self' blob:",
    "Cache-Control": "no-cache",
}
# Only these are compressed, as the length of a compressed answer can give away a secret in it.
_PUBLIC_FOLDERS = ("/phone/", "/static/")
# This route reads its own body, once it knows who sends it.
_MEDIA_UPLOAD = re.compile(r"/api/patients/[0-9]+/media")


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app, self._compressing = app, GZipMiddleware(app, compresslevel=6)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path, headers = scope["path"], Headers(scope=scope)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                sent = MutableHeaders(scope=message)
                usual = _PHONE_HEADERS if path.startswith("/phone/") else _HEADERS
                for name, value in usual.items():
                    sent.setdefault(name, value)
            await send(message)

        if scope["method"] == "POST" and _MEDIA_UPLOAD.fullmatch(path):
            return await self._app(scope, receive, send_guarded)

        body, more = bytearray(), declared_bytes(headers) <= MOST_BODY_BYTES
        while more and len(body) <= MOST_BODY_BYTES:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
        unread = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        app = self._compressing if path.startswith(_PUBLIC_FOLDERS) else self._app
        return await (_refusal(headers, body) or app)(scope, replay, send_guarded)


def declared_type(headers: Headers) -> str:
    return headers.get("content-type", "").partition(";")[0].strip().lower()


def declared_bytes(headers: Headers) -> int:
    """0 for a body that comes in chunks, whose length is known only when it has been read."""
    length = headers.get("content-length", "")
    return int(length) if length.isdecimal() else 0


def _refusal(headers: Headers, body: bytearray) -> ASGIApp | None:
    """Another site's page cannot send JSON here, so that also keeps it from signing anyone in."""
    if max(len(body), declared_bytes(headers)) > MOST_BODY_BYTES:
        return JSONResponse({"detail": f"a request may hold {MOST_BODY_BYTES} bytes"}, 413)
    if body and declared_type(headers) != "application/json":
        return JSONResponse({"detail": "send application/json"}, 415)
    return None
