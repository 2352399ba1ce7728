"""The secret under which a clinic's keys are sealed. It is a file outside the database."""

import hashlib
import os
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from platformdirs import user_data_path

from armlet.clinic.keeping.private_files import drafted
from armlet.clinic.tables import sealed
from armlet_export.errors import ArmletError

_BYTES, _ID_DIGITS = 32, 16


class NoSecretError(ArmletError):
    """The secret's file is not there, or holds something else."""


@dataclass(frozen=True)
class Secret:
    key: bytes = field(default_factory=lambda: secrets.token_bytes(_BYTES), repr=False)

    @property
    def id(self) -> str:
        """It follows from the key, so a wrong file is known as such."""
        return hashlib.sha256(b"armlet secret" + self.key).hexdigest()[:_ID_DIGITS]

    @cached_property
    def cipher(self) -> AESSIV:
        return AESSIV(self.key)

    def seal(self, value: bytes) -> bytes:
        return sealed.seal(self.cipher, value)


def secrets_folder() -> Path:
    given = os.environ.get("ARMLET_SECRETS")
    return Path(given).absolute() if given else user_data_path("armlet", False) / "secrets"


def secret_path(folder: Path, secret_id: str) -> Path:
    return folder / f"{secret_id}.secret"


def load_secret(folder: Path, secret_id: str) -> Secret:
    path = secret_path(folder, secret_id)
    try:
        secret = Secret(bytes.fromhex(path.read_text("ascii")))
    except FileNotFoundError:
        raise NoSecretError(f"{path}: the clinic's secret is missing") from None
    except OSError as error:
        raise ArmletError(
            f"{path}: the clinic's secret cannot be read ({error.strerror}); "
            "run this as the server's user, with its --secrets"
        ) from error
    except ValueError:
        secret = Secret(b"")
    if secret.id != secret_id:
        raise NoSecretError(f"{path}: is damaged, or is not this clinic's secret")
    return secret


def save_secret(folder: Path, secret: Secret) -> Path:
    """A file of its name holds this very secret or is damaged, so it may be replaced."""
    path = secret_path(folder, secret.id)
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        with drafted(path, replace=True) as file:
            file.write(f"{secret.key.hex()}\n".encode())
    except OSError as error:
        raise ArmletError(
            f"{folder}: cannot hold the clinic's secret ({error.strerror}); give another --secrets"
        ) from error
    return path


def advice_on(path: Path) -> str:
    return (
        f"The clinic's secret is {path}. Save a copy away from the database and its backups: "
        "the bands' keys cannot be read without it."
    )
