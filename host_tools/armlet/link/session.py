"""The relay's side of `band.protocol.crypto`."""

import base64
import hmac
import secrets
from contextlib import suppress

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from armlet.link.signing import derive, signed, verified

_HELLO, _REQUEST, _REPLY = b"\x01", b"\x02", b"\x03"


def to_line(frame: bytes) -> bytes:
    """The mark parts a frame from whatever a cut one left before it."""
    return b"~" + base64.b64encode(frame) + b"\n"


def from_line(line: bytes) -> bytes:
    """Nothing, for a line that is no frame."""
    with suppress(ValueError):
        return base64.b64decode(line.rpartition(b"~")[2])
    return b""


class Session:
    """Send `hello`, and give what comes back to `accept` until it says True."""

    def __init__(self, link_key: bytes, generation: int) -> None:
        self._link_key, self._nonce = link_key, secrets.token_bytes(16)
        self.hello = _HELLO + generation.to_bytes(4) + self._nonce
        self._count = 0

    def accept(self, greeting: bytes) -> bool:
        encrypts, secret = greeting[1:2], self._extract(greeting[2:18])
        self._mac_key, self._aes_key = derive(secret, b"mac" + encrypts), derive(secret, b"aes")
        self.encrypts = encrypts == b"\x01"
        return greeting[:1] == _HELLO and verified(self._mac_key, greeting) is not None

    def seal(self, request: bytes) -> bytes:
        self._count += 1
        header = _REQUEST + self._count.to_bytes(4)
        return signed(self._mac_key, header + self._crypt(header, request))

    def open(self, frame: bytes) -> bytes | None:
        """The reply to the latest request, if that is what `frame` is."""
        content, header = verified(self._mac_key, frame), _REPLY + self._count.to_bytes(4)
        return self._crypt(header, content[5:]) if content and content[:5] == header else None

    def _extract(self, band_nonce: bytes) -> bytes:
        return hmac.digest(self._nonce + band_nonce, self._link_key, "sha256")

    def _crypt(self, header: bytes, text: bytes) -> bytes:
        cipher = Cipher(algorithms.AES(self._aes_key[:16]), modes.CTR(header + bytes(11)))
        return cipher.encryptor().update(text) if self.encrypts else text
