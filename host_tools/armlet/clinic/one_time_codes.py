"""The six digits that an authenticator app shows (RFC 6238)."""

import base64
import secrets

import pyotp

_SECRET_BYTES = 20
_STEP_S = 30
_DRIFT_STEPS = 1


def new_secret() -> bytes:
    return secrets.token_bytes(_SECRET_BYTES)


def as_text(secret: bytes) -> str:
    """As it is typed into an app."""
    return base64.b32encode(secret).decode()


def as_uri(secret: bytes, name: str) -> str:
    """As an app reads it from a QR code. A colon would end the issuer's name."""
    codes = pyotp.TOTP(as_text(secret), name=name.replace(":", " "), issuer="Armlet clinic")
    return codes.provisioning_uri()


def step_of(code: str, secret: bytes, now_s: float) -> int | None:
    """The time step whose code this is, if that is now or next to it."""
    codes, now = pyotp.HOTP(as_text(secret)), int(now_s) // _STEP_S
    given = "".join(code.split()).encode(errors="replace")
    steps = range(now + _DRIFT_STEPS, now - _DRIFT_STEPS - 1, -1)
    return next((s for s in steps if secrets.compare_digest(codes.at(s).encode(), given)), None)
