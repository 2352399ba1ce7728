"""Reads what a returned band holds, over its cable, with firmware of any release.

Opening the port has stopped the band's program, which ends and stores any set in progress.
"""

from armlet.device.disk import read_file
from armlet.device.port import BandError, Port
from armlet.device.timekeeping import CLOCK_STEPS
from armlet.link.code import BandCode
from armlet.link.returned import Held
from armlet.progress import Progress

_LIST = """
import json, os
_names = os.listdir('journal') if 'journal' in os.listdir() else []
print(json.dumps(sorted(name for name in _names if len(name) == 10 and name.isdigit())))
"""
# As the band does when it starts. That would be too late: the notes that date the last wearer's
# records would then be under the next wearer's key.
_NOTE_CLOCK_STEPS = f"""
import board, json, os
from band.journal import Journal
_journal = Journal('journal', board.JOURNAL_BYTES)
if {CLOCK_STEPS!r} in os.listdir():
    with open({CLOCK_STEPS!r}) as _file:
        for _line in _file:
            try:
                _was, _now = json.loads(_line)
            except ValueError:
                continue
            _journal.note('clock', _now, was=_was)
    if _journal.store():
        os.remove({CLOCK_STEPS!r})
print(_journal.stored)
del _journal
"""


def read_last_wear(band: Port, code: BandCode, progress: Progress) -> tuple[Held, list[str]]:
    """The records that `code` opens, and warnings of any that no clinic can be given."""
    (names,) = band.call(_LIST)
    earlier = [name for name in names if int(name) <= code.first]
    wanted = names[max(len(earlier) - 1, 0) :]
    files: dict[str, bytes | None] = {}
    for done, name in enumerate(wanted):
        if len(wanted) > 4 and done * 4 % len(wanted) < 4:
            progress("Reading the journal", done * 4 // len(wanted), 4)
        files[name] = _read(band, name)
    # Only now, as on a full disk a new note costs the oldest file.
    (stored,) = band.call(_NOTE_CLOCK_STEPS)
    for name in band.call(_LIST)[0]:
        if not names or name >= names[-1]:
            files[name] = _read(band, name) or files.get(name)

    warnings = [
        f"the band cannot read its file journal/{name}, so the records in that are lost"
        for name, content in files.items()
        if content is None
    ]
    if stored < code.first:
        warnings.append(
            "the band's journal has been erased, so no clinic can take the records since; "
            "`armlet pull` still reads them"
        )
    journal = {name: content for name, content in files.items() if content}
    return Held.of(code.key, code.first, journal), warnings


def _read(band: Port, name: str) -> bytes | None:
    """None if the flash has failed there, which must not keep the band from a new wearer."""
    try:
        return read_file(band, f"journal/{name}")
    except BandError as error:
        if "OSError" not in str(error):
            raise
        return None
