"""What every request goes through: limits on the way in, and protective headers on the way out."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BODY_BYTES = 256 * 1024
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        body, more = bytearray(), True
        while more and len(body) <= MOST_BODY_BYTES:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
        unread = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return await (_refusal(scope, body) or self._app)(scope, replay, send_guarded)


def _refusal(scope: Scope, body: bytearray) -> ASGIApp | None:
    """Another site's page cannot send JSON here, so that also keeps it from signing anyone in."""
    if len(body) > MOST_BODY_BYTES:
        return JSONResponse({"detail": f"a request may hold {MOST_BODY_BYTES} bytes"}, 413)
    kind = Headers(scope=scope).get("content-type", "").partition(";")[0].strip().lower()
    if body and kind != "application/json":
        return JSONResponse({"detail": "send application/json"}, 415)
    return None
