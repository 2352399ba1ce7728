"""Photos and short videos of exercises: checked on the way in, and never served as a page."""

import io
import re

from fastapi import HTTPException, Response
from PIL import Image
from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from armlet.clinic.patients import plan_of
from armlet.clinic.tables import Media, Patient
from armlet_export.errors import ArmletError

MOST_PHOTO_MB, MOST_VIDEO_MB = 8, 20
MOST_FILES = 30
_MOST_PIXELS = 64_000_000
_UNUSED_KEPT_S = 3600  # time enough to save the plan that it was added for
_PHOTO_FORMATS = {"image/jpeg": "JPEG", "image/png": "PNG", "image/webp": "WEBP"}
_VIDEO_OPENINGS = {
    # A first box of file type, whose brand is not that of a QuickTime film or a HEIF picture.
    "video/mp4": re.compile(rb"\x00\x00..ftyp(iso.|mp4.|avc1|M4V |mmp4|dash)", re.DOTALL),
    # An EBML header, whose DocType element says webm.
    "video/webm": re.compile(rb"\x1a\x45\xdf\xa3.{1,60}\x42\x82.{1,8}webm", re.DOTALL),
}
_ONE_RANGE = re.compile(r"bytes=([0-9]{1,12})-([0-9]{0,12})")
_NEVER_A_PAGE = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'; sandbox",
    "Content-Disposition": "attachment",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def check_size(media_type: str, size_bytes: int) -> None:
    """It can be asked before the file has been read."""
    if media_type not in _PHOTO_FORMATS | _VIDEO_OPENINGS:
        raise HTTPException(415, "send a JPEG, PNG or WebP photo, or an MP4 or WebM video")
    is_photo = media_type in _PHOTO_FORMATS
    kind, most_mb = ("photo", MOST_PHOTO_MB) if is_photo else ("video", MOST_VIDEO_MB)
    if size_bytes > most_mb * 1_000_000:
        raise HTTPException(413, f"a {kind} may hold {most_mb} MB; choose a smaller one")


def check_content(media_type: str, content: bytes) -> None:
    """A photo must decode. Of a video, only the opening is checked."""
    if opening := _VIDEO_OPENINGS.get(media_type):
        if not opening.match(content):
            raise ArmletError(f"that file is not a video of type {media_type}; choose another")
        return
    try:
        with Image.open(io.BytesIO(content), formats=[_PHOTO_FORMATS[media_type]]) as photo:
            if photo.width * photo.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            photo.load()
    except Image.DecompressionBombError:
        raise ArmletError("that photo has too many pixels; choose a smaller one") from None
    except (OSError, SyntaxError, ValueError):
        raise ArmletError(
            f"that file is not a whole photo of type {media_type}; choose another"
        ) from None


def add_media(
    db: Session, patient: Patient, media_type: str, content: bytes, now_s: float
) -> Media:
    """Store a file that has been checked, and clear away those that the plan has no use for."""
    plan = plan_of(db, patient)
    used = [item["media"] for item in plan.items if "media" in item] if plan else []
    is_old = Media.added_s < int(now_s) - _UNUSED_KEPT_S
    db.execute(delete(Media).filter_by(patient_id=patient.id).where(is_old, Media.id.not_in(used)))
    kept = select(func.count(Media.id)).filter_by(patient_id=patient.id)
    if db.scalars(kept).one() >= MOST_FILES:
        raise ArmletError(
            f"a patient may have {MOST_FILES} photos and videos; try again in an hour, when "
            "those that are not in the plan have gone"
        )
    media = Media(patient_id=patient.id, type=media_type, added_s=int(now_s), content=content)
    db.add(media)
    db.flush()
    return media


def serve(db: Session, patient: Patient, media_id: int, wanted: str) -> Response:
    """`wanted` is the Range header. Safari plays a video only from a server that heeds it."""
    found = select(Media.type, Media.content).filter_by(id=media_id, patient_id=patient.id)
    if not (row := db.execute(found).first()):
        raise HTTPException(404, "there is no such photo or video")
    (media_type, content), headers = row, _NEVER_A_PAGE | {"Accept-Ranges": "bytes"}
    if not (part := _ONE_RANGE.fullmatch(wanted)):
        return Response(content, 200, headers, media_type)
    size = len(content)
    first, last = int(part[1]), min(int(part[2] or size), size - 1)
    if first > last:
        raise HTTPException(
            416, "that part is not in the file", {"Content-Range": f"bytes */{size}"}
        )
    headers["Content-Range"] = f"bytes {first}-{last}/{size}"
    return Response(content[first : last + 1], 206, headers, media_type)
