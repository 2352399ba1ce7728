"""The link's cryptography: HMAC-SHA256, HKDF and AES-128-CTR. docs/link.md has the protocol."""

import os
from hashlib import sha256

from micropython import const

try:
    from cryptolib import aes
except ImportError:
    aes = None  # as on the pyboard, which has no radio either

# A frame's header is one of these types and four bytes: in a hello, the generation of the link's
# key; in a request and its reply, the request's number.
_HELLO = const(1)
_REQUEST = const(2)
_REPLY = const(b"\x03")
_HEADER_BYTES = const(5)
_NONCE_BYTES = const(16)
_TAG_BYTES = const(16)

_KEY_BYTES = const(32)
_SHA_BLOCK_BYTES = const(64)
_INNER_PAD = const(b"\x36")
_OUTER_PAD = const(b"\x5c")
_AES_BYTES = const(16)  # of a key, and of a block
_ECB = const(1)  # stock builds have no counter mode of their own


def derive(key: bytes, purpose: bytes) -> bytes:
    """One block of HKDF-Expand."""
    return _hmac(key, purpose + b"\x01")


def signed(key: bytes, content: bytes) -> bytes:
    return content + _hmac(key, content)[:_TAG_BYTES]


def verified(key: bytes, message: bytes) -> bytes:
    """The content of a `signed` message; nothing, if it is forged. All of the tag is compared."""
    content = message[:-_TAG_BYTES]
    differences = sum(_xor(_hmac(key, content)[:_TAG_BYTES], message[-_TAG_BYTES:]))
    return b"" if differences else content


class Session:
    """The keys of one conversation. Anyone can start one, but requests need the link's key."""

    def __init__(self, band_key: bytes, hello: bytes) -> None:
        self.generation, self._last = generation_of(hello), bytes(_HEADER_BYTES - 1)
        nonce, encrypts = os.urandom(_NONCE_BYTES), bytes((aes is not None,))
        secret = _hmac(hello[_HEADER_BYTES:] + nonce, derive(band_key, b"link" + self.generation))
        self._mac_key = derive(secret, b"mac" + encrypts)
        self._aes_key = derive(secret, b"aes")[:_AES_BYTES]
        self.greeting = signed(self._mac_key, hello[:1] + encrypts + nonce)

    def open(self, frame: bytes) -> bytes:
        """The request in a frame; nothing, unless it is genuine and later than all before it."""
        content = verified(self._mac_key, frame)
        number = content[1:_HEADER_BYTES]
        if len(content) <= _HEADER_BYTES or content[0] != _REQUEST or number <= self._last:
            return b""
        self._last = number
        return self._crypt(content[:_HEADER_BYTES], content[_HEADER_BYTES:])

    def seal(self, reply: bytes) -> bytes:
        """The frame that answers the latest request."""
        header = _REPLY + self._last
        return signed(self._mac_key, header + self._crypt(header, reply))

    def _crypt(self, header: bytes, text: bytes) -> bytes:
        if not aes:
            return text
        cipher, result = aes(self._aes_key, _ECB), b""
        for at in range(0, len(text), _AES_BYTES):
            block = text[at : at + _AES_BYTES]
            counter = (at // _AES_BYTES).to_bytes(_AES_BYTES - _HEADER_BYTES, "big")
            stream = cipher.encrypt(header + counter)
            result += _xor(block, stream[: len(block)])
        return result


def is_hello(frame: bytes) -> bool:
    return len(frame) == _HEADER_BYTES + _NONCE_BYTES and frame[0] == _HELLO


def generation_of(hello: bytes) -> bytes:
    return hello[1:_HEADER_BYTES]


def _hmac(key: bytes, message: bytes) -> bytes:
    """HMAC-SHA256, for a key of 32 bytes."""
    for pad in (_INNER_PAD, _OUTER_PAD):
        state = sha256(_xor(key + bytes(_SHA_BLOCK_BYTES - _KEY_BYTES), pad * _SHA_BLOCK_BYTES))
        state.update(message)
        message = state.digest()
    return message


def _xor(one: bytes, other: bytes) -> bytes:
    return (int.from_bytes(one, "big") ^ int.from_bytes(other, "big")).to_bytes(len(one), "big")
