"""A backup's file, in format 1.

    Armlet backup 1\\n
    plain\\n                      or:  encrypted SALT\\n, with 16 bytes in hexadecimal
    frame, frame, ...

    A frame:   length (4 bytes, big-endian) | content | SHA-256(previous digest + content)

The first "previous digest" is the SHA-256 of the two lines. A frame's content is JSON, compressed
with zlib. If the file is encrypted, that is then under AES-256-GCM, with the frame's number as the
nonce and a key that Argon2id makes of the passphrase. The last frame is empty.

The digests need no passphrase, so damage is never mistaken for a wrong one.
"""

import hashlib
import json
import re
import secrets
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

from argon2.low_level import Type, hash_secret_raw
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from armlet_export.errors import ArmletError

MAGIC = b"Armlet backup "
_FORMAT = 1
_OPENING = re.compile(MAGIC + rb"(\d+)\n(?:(plain)\n|encrypted ([0-9a-f]{32})\n)?")
_MOST_OPENING_BYTES = 80
_LENGTH_BYTES, _DIGEST_BYTES, _SALT_BYTES, _NONCE_BYTES = 4, 32, 16, 12
_ARGON2 = {"time_cost": 3, "memory_cost": 64 * 1024, "parallelism": 4, "hash_len": 32}
_END = None


class PassphraseNeededError(ArmletError):
    """The backup is encrypted, and no passphrase was given."""


def write_backup(file: IO[bytes], values: Iterable[Any], passphrase: str | None) -> None:
    """Write the values, and then read the file back to check it."""
    salt = secrets.token_bytes(_SALT_BYTES)
    cipher = None if passphrase is None else _cipher(passphrase, salt)
    how = f"encrypted {salt.hex()}" if cipher else "plain"
    file.write(opening := MAGIC + f"{_FORMAT}\n{how}\n".encode())
    digest = hashlib.sha256(opening).digest()
    for number, value in enumerate(chain(values, [_END])):
        content = zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 3)
        if cipher:
            content = cipher.encrypt(number.to_bytes(_NONCE_BYTES), content, None)
        digest = hashlib.sha256(digest + content).digest()
        file.writelines([len(content).to_bytes(_LENGTH_BYTES), content, digest])
    file.write(bytes(_LENGTH_BYTES) + hashlib.sha256(digest).digest())
    _check(file, "the new backup")


def read_backup(file: IO[bytes], name: object, passphrase: str | None) -> Iterator[Any]:
    """The values, of which the first comes only once the whole file has been checked."""
    _check(file, name)
    opening, salt = _read_opening(file, name)
    if salt and passphrase is None:
        raise PassphraseNeededError(f"{name}: is encrypted; give its passphrase")
    cipher = _cipher(passphrase or "", salt) if salt else None
    for number, content in enumerate(_frames(file, name, opening)):
        try:
            if cipher:
                content = cipher.decrypt(number.to_bytes(_NONCE_BYTES), content, None)
            value = json.loads(zlib.decompress(content))
        except (InvalidTag, zlib.error, ValueError):
            if cipher and number == 0:
                raise ArmletError(f"{name}: the passphrase is wrong") from None
            raise _damaged(name) from None
        if value is _END:  # unlike the empty frame, nobody can write it without the passphrase
            return
        yield value
    raise _cut_short(name)


def _check(file: IO[bytes], name: object) -> None:
    for _ in _frames(file, name, _read_opening(file, name)[0]):
        pass


def _read_opening(file: IO[bytes], name: object) -> tuple[bytes, bytes | None]:
    """The two lines, and any salt in them."""
    file.seek(0)
    start = file.read(_MOST_OPENING_BYTES)
    if not start.startswith(MAGIC):
        what = "is not a backup of a clinic" if start else "is empty"
        raise ArmletError(f"{name}: {what}; give a file that `armlet clinic backup` wrote")
    match = _OPENING.match(start)
    if match and int(match[1]) > _FORMAT:
        raise ArmletError(f"{name}: needs a newer Armlet; upgrade it")
    if not match or not (match[2] or match[3]):
        raise _cut_short(name) if len(start) < _MOST_OPENING_BYTES else _damaged(name)
    return match[0], bytes.fromhex(match[3].decode()) if match[3] else None


def _frames(file: IO[bytes], name: object, opening: bytes) -> Iterator[bytes]:
    size, digest = file.seek(0, 2), hashlib.sha256(opening).digest()
    file.seek(len(opening))
    while True:
        length = int.from_bytes(file.read(_LENGTH_BYTES))
        if file.tell() + length + _DIGEST_BYTES > size:
            raise _cut_short(name)
        content = file.read(length)
        digest = hashlib.sha256(digest + content).digest()
        if file.read(_DIGEST_BYTES) != digest or (not content and file.tell() < size):
            raise _damaged(name)
        if not content:
            return
        yield content


def _cipher(passphrase: str, salt: bytes) -> AESGCM:
    secret = unicodedata.normalize("NFKC", passphrase).encode(errors="surrogateescape")
    return AESGCM(hash_secret_raw(secret, salt, type=Type.ID, **_ARGON2))


def _damaged(name: object) -> ArmletError:
    return ArmletError(f"{name}: is damaged; use another copy, or an earlier backup")


def _cut_short(name: object) -> ArmletError:
    return ArmletError(f"{name}: is cut short or damaged; copy it again, or use an earlier backup")
