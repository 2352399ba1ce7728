"""MicroPython's WebAssembly build, from its own npm package.

The wheel's build hook loads this file too, so it imports only the standard library.
"""

import hashlib
import io
import os
import shutil
import subprocess
import tarfile
import urllib.request
from pathlib import Path
from tempfile import TemporaryDirectory

NAME = "@micropython/micropython-webassembly-pyscript"
VERSION = "1.29.0-6"
SHA256 = {
    "micropython.mjs": "26cc7a99064a16518ab9a695e848efb248bfce504aee56ae73b2af35f3dcbf8b",
    "micropython.wasm": "d5913c9327072e71d3e7a2e9384ea326f7d784bcc2f50a01b602c52bd2bdcafd",
}
_REGISTRY = "https://registry.npmjs.org"
_TIMEOUT_S = 60


def is_pinned(name: str, content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == SHA256[name]


def download() -> bytes:
    """The package's archive: through npm, which knows the user's registry, or else directly."""
    if npm := shutil.which("npm"):
        return _pack(npm)
    registry = os.environ.get("NPM_CONFIG_REGISTRY", _REGISTRY).rstrip("/")
    url = f"{registry}/{NAME}/-/{NAME.partition('/')[2]}-{VERSION}.tgz"
    with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as response:
        return response.read()


def unpack(archive: bytes) -> dict[str, bytes]:
    """The files that the page needs. Raises ValueError unless they are the pinned ones."""
    files = {}
    try:
        with tarfile.open(fileobj=io.BytesIO(archive)) as package:
            for name in SHA256:
                member = package.extractfile(f"package/{name}")
                files[name] = member.read() if member else b""
    except (tarfile.TarError, KeyError, EOFError) as error:
        raise ValueError(f"it is not the archive of {NAME}") from error
    if not all(is_pinned(name, content) for name, content in files.items()):
        raise ValueError(f"its files are not those of version {VERSION}")
    return files


def _pack(npm: str) -> bytes:
    command = [npm, "pack", "--loglevel=error", "--fetch-retries=0", f"{NAME}@{VERSION}"]
    with TemporaryDirectory(prefix="armlet-") as folder:
        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=_TIMEOUT_S
            )
        except subprocess.TimeoutExpired as error:
            raise OSError(f"npm gave no answer in {_TIMEOUT_S} s") from error
        archives = list(Path(folder).glob("*.tgz"))
        if done.returncode or not archives:
            raise OSError(done.stderr.strip().partition("\n")[0] or "npm failed")
        return archives[0].read_bytes()
