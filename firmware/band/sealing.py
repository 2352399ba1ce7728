"""The link's cryptography: HMAC-SHA256, HKDF and AES-128-CTR. docs/link.md has the protocol."""

import os
from hashlib import sha256

from micropython import const

try:
    from cryptolib import aes
except ImportError:
    aes = None  # as on the pyboard, which has no radio either

_HELLO = const(1)
_REQUEST = const(2)
_TAG_BYTES = const(16)
_ECB = const(1)  # stock builds have no counter mode of their own


def derive(key: bytes, purpose: bytes) -> bytes:
    """One block of HKDF-Expand."""
    return _hmac(key, purpose + b"\x01")


def signed(key: bytes, content: bytes) -> bytes:
    return content + _hmac(key, content)[:_TAG_BYTES]


def verified(key: bytes, message: bytes) -> bytes:
    """The content of a `signed` message; nothing, if it is forged. No byte is compared early."""
    content = message[:-_TAG_BYTES]
    differences = sum(_xor(_hmac(key, content)[:_TAG_BYTES], message[-_TAG_BYTES:]))
    return b"" if differences else content


class Session:
    """Made by a hello, which anyone can send. Only a holder of the link's key can go on."""

    def __init__(self, band_key: bytes, hello: bytes) -> None:
        self.generation, self._last = hello[1:5], bytes(4)
        nonce, encrypts = os.urandom(16), bytes((aes is not None,))
        secret = _hmac(hello[5:] + nonce, derive(band_key, b"link" + self.generation))
        self._mac_key = derive(secret, b"mac" + encrypts)
        self._aes_key = derive(secret, b"aes")[:16]
        self.greeting = signed(self._mac_key, hello[:1] + encrypts + nonce)

    def open(self, frame: bytes) -> bytes:
        """The request in a frame; nothing, unless it is genuine and later than all before it."""
        frame = verified(self._mac_key, frame)
        if len(frame) < 6 or frame[0] != _REQUEST or frame[1:5] <= self._last:
            return b""
        self._last = frame[1:5]
        return self._crypt(frame[:5], frame[5:])

    def seal(self, reply: bytes) -> bytes:
        """The frame that answers the latest request."""
        header = b"\x03" + self._last
        return signed(self._mac_key, header + self._crypt(header, reply))

    def _crypt(self, header: bytes, text: bytes) -> bytes:
        if not aes:
            return text
        cipher, result = aes(self._aes_key, _ECB), b""
        for at in range(0, len(text), 16):
            block = text[at : at + 16]
            stream = cipher.encrypt(header + (at >> 4).to_bytes(11, "big"))
            result += _xor(block, stream[: len(block)])
        return result


def is_hello(frame: bytes) -> bool:
    return len(frame) == 21 and frame[0] == _HELLO


def _hmac(key: bytes, message: bytes) -> bytes:
    """For a key of 32 bytes."""
    for pad in (b"\x36", b"\x5c"):
        state = sha256(_xor(key + bytes(32), pad * 64))
        state.update(message)
        message = state.digest()
    return message


def _xor(one: bytes, other: bytes) -> bytes:
    return (int.from_bytes(one, "big") ^ int.from_bytes(other, "big")).to_bytes(len(one), "big")
