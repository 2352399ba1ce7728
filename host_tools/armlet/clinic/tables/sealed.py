"""Columns that are encrypted under the clinic's secret, and the row that names that secret.

A sealed value is a fingerprint of 16 bytes, and then the value under AES-SIV. Equal values seal
alike, so a column can be unique and can be searched. Only long random values may be sealed, as
the fingerprint would let anyone test a guess.
"""

import hashlib
import secrets
from collections.abc import Callable
from weakref import WeakKeyDictionary

from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from sqlalchemy import Dialect, Engine, LargeBinary, TypeDecorator
from sqlalchemy.orm import Mapped, mapped_column

from armlet.clinic.tables.base import Base

_FINGERPRINT_BYTES = 16
# A column's type is shown only the dialect, of which each engine has its own.
_CIPHERS: WeakKeyDictionary[Dialect, Callable[[], AESSIV]] = WeakKeyDictionary()


class Clinic(Base):
    """The one row that says which clinic this is."""

    __tablename__ = "clinic"

    id: Mapped[str] = mapped_column(primary_key=True)
    """That of its first secret. It names the ledger of withdrawals."""
    secret_id: Mapped[str]


class Sealed(TypeDecorator[bytes]):
    impl, cache_ok = LargeBinary, True

    def process_bind_param(self, value: bytes | None, dialect: Dialect) -> bytes | None:
        return None if value is None else seal(_CIPHERS[dialect](), value)

    def process_result_value(self, value: bytes | None, dialect: Dialect) -> bytes | None:
        return None if value is None else unseal(_CIPHERS[dialect](), value)


def seal_with(engine: Engine, cipher: Callable[[], AESSIV]) -> None:
    """`cipher` is asked for each value, so it need not be known before the first."""
    _CIPHERS[engine.dialect] = cipher


def seal(cipher: AESSIV, value: bytes) -> bytes:
    return _fingerprint(value) + cipher.encrypt(value, None)


def unseal(cipher: AESSIV, sealed: bytes) -> bytes:
    return cipher.decrypt(sealed[_FINGERPRINT_BYTES:], None)


def stand_in(sealed: bytes) -> bytes:
    """For a key whose secret is lost: one that nobody has, by which the real one is known again."""
    return sealed[:_FINGERPRINT_BYTES] + secrets.token_bytes(_FINGERPRINT_BYTES)


def stands_in_for(stored: bytes, key: bytes) -> bool:
    return stored.startswith(_fingerprint(key))


def _fingerprint(value: bytes) -> bytes:
    return hashlib.sha256(b"armlet fingerprint" + value).digest()[:_FINGERPRINT_BYTES]
