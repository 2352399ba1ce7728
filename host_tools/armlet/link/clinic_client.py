"""A clinic, as a patient's link reaches it."""

import base64
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import httpx

from armlet.link.client import LinkError, Status
from armlet_export.errors import ArmletError

_TIMEOUT_S = 15


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


class Uplink:
    """`briefing` is the clinic's latest answer, as `GET /api/link` gives it."""

    def __init__(self, link: str) -> None:
        try:
            parts = urlsplit(link.strip())
            host, token, _ = parts.hostname, parts.fragment, parts.port
        except ValueError:
            host = token = ""
        if not (host and token and token.isascii() and parts.scheme in ("http", "https")):
            raise ArmletError("that is not a patient's link; give all of it, in quotes")
        if parts.scheme == "http" and not is_loopback(host):
            raise ArmletError(f"{host}: would get the link in the clear; use an https link")
        self.name = f"{parts.scheme}://{parts.netloc}"
        self._http = httpx.Client(
            base_url=self.name,
            headers={"Authorization": f"Bearer {token}"},
            timeout=_TIMEOUT_S,
            trust_env=not is_loopback(host),
        )
        self.briefing: dict[str, Any] = {}
        self.briefed = 0.0

    def brief(self) -> None:
        self._call("GET", "/api/link")

    def upload(self, band: int, batches: Sequence[bytes], status: Status) -> None:
        """When this returns, the clinic has stored them."""
        live = {
            "state": status.state,
            "label": status.label,
            "reps": status.reps,
            "plan": status.plan,
        }
        texts = [base64.b64encode(batch).decode() for batch in batches]
        self._call("POST", "/api/link/records", {"band": band, "batches": texts, "live": live})

    def send_lesson(self, lesson: int, codes: bytes) -> None:
        samples = base64.b64encode(codes).decode()
        self._call("POST", f"/api/link/lessons/{lesson}", {"samples": samples})

    def now(self) -> tuple[float, int]:
        """The clinic's time, as a hub may have none; and the patient's minutes from UTC."""
        now_s = self.briefing["now"] + time.monotonic() - self.briefed
        offset = datetime.fromtimestamp(now_s, ZoneInfo(self.briefing["zone"])).utcoffset()
        return now_s, (offset or timedelta()) // timedelta(minutes=1)

    def close(self) -> None:
        self._http.close()

    def _call(self, method: str, path: str, body: object = None) -> None:
        try:
            response = self._http.request(method, path, json=body)
            refused = response.is_client_error and response.status_code not in (404, 408, 429)
            answer = (response if refused else response.raise_for_status()).json()
            answer["detail" if refused else "band"]  # a captive portal can answer too
        except (httpx.HTTPError, ValueError, LookupError, TypeError) as error:
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise LinkError(
                f"{self.name}: the clinic does not answer ({cause}); the band keeps its records "
                "until it does"
            ) from error
        if refused:
            raise ArmletError(f"{self.name}: {answer['detail']}")
        self.briefing, self.briefed = answer, time.monotonic()
