"""From bytes in any usual encoding to text with plain line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from armlet.readers.limits import LONGEST_LINE
from armlet_export.errors import ArmletError

_CHUNK_CHARACTERS = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp874"]
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_JUDGED_CHARACTERS = 10_000
_MOST_STRAY_SHARE = 0.01


def find_encoding(start: bytes) -> str:
    """A name that begins `utf` is certain. Any other is a guess among the legacy code pages."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes) and 2 * start.count(0) <= len(start) + 1:
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8-sig"
    if not re.search(rb"[\x80-\xff]{3}", start):  # accents come singly; other scripts, in words
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff ]*", start)))
    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def is_binary(text: str) -> bool:
    """A serial line may deliver a few stray bytes, as when its board restarts."""
    start = text[:_JUDGED_CHARACTERS].rstrip("\0") or text[:1]
    return len(_BINARY.findall(start)) > _MOST_STRAY_SHARE * len(start)


def text_chunks(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """Whole lines, a few megabytes at a time. Only the last chunk may lack a line end."""
    reader = io.TextIOWrapper(stream, encoding, errors="replace")
    try:
        while text := reader.read(_CHUNK_CHARACTERS):
            rest = reader.readline(LONGEST_LINE)
            if is_binary(text):
                raise ArmletError(
                    "it is not text, .xlsx, .npy or an archive of one; export it as CSV"
                )
            if len(rest) == LONGEST_LINE:
                raise ArmletError(
                    f"it has a line of over {LONGEST_LINE:,} characters; export it as CSV"
                )
            text = (text + rest).rstrip("\0\x1a").replace("\0", " ")
            yield text.replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    finally:
        if not stream.closed:
            reader.detach()
