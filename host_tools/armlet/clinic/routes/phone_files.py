"""Serves what makes the patient's page a board, and lists the files that it needs offline."""

import base64
import hashlib
import json
from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from armlet.build import npm_package
from armlet.build.phone import NO_RUNTIME, find_runtime, phone_firmware

_PAGE = Path(__file__).parents[1] / "phone"
_FIRMWARE = "firmware.json"
_MEDIA_TYPES = {"micropython.mjs": "text/javascript", "micropython.wasm": "application/wasm"}

router = APIRouter(prefix="/phone", include_in_schema=False)


def runtime_warnings() -> list[str]:
    """For the clinic to show as it starts."""
    return [] if find_runtime() else [NO_RUNTIME]


@router.get("/files.json")
def list_files() -> dict[str, str | list[str]]:
    """Every URL of the page, and a version that changes whenever one of their contents does."""
    contents = {
        path.relative_to(_PAGE).as_posix(): path.read_bytes()
        for path in sorted(_PAGE.rglob("[!.]*"))
        if path.is_file()
    }
    contents[""] = contents.pop("index.html")
    if find_runtime():
        contents[f"runtime/{_FIRMWARE}"] = _firmware_json()
        contents |= {f"runtime/{name}": pin.encode() for name, pin in npm_package.SHA256.items()}
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    version = hashlib.sha256(json.dumps(hashes).encode()).hexdigest()[:16]
    return {"version": version, "files": sorted(f"/phone/{name}" for name in contents)}


@router.get("/runtime/{name}")
def runtime_file(name: str) -> Response:
    if not (folder := find_runtime()):
        raise HTTPException(404, NO_RUNTIME)
    if name == _FIRMWARE:
        return Response(_firmware_json(), media_type="application/json")
    if name not in _MEDIA_TYPES:
        raise HTTPException(404, "the runtime has no such file")
    return FileResponse(folder / name, media_type=_MEDIA_TYPES[name])


@cache
def _firmware_json() -> bytes:
    files = {name: base64.b64encode(code).decode() for name, code in phone_firmware().items()}
    return json.dumps(files).encode()
