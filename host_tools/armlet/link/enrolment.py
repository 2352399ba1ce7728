"""Gives a band the key that it shares with its clinic, and strands nothing under the old one."""

import os
import secrets
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from armlet.build.firmware import MODEL_FILE, TAUGHT_FILE, UNTRAINED_FILE, has_coach
from armlet.device.disk import hashes, read_file
from armlet.device.port import Port
from armlet.device.timekeeping import set_clock
from armlet.extras import require_extra
from armlet.link.code import BandCode, countable
from armlet.link.last_wear import read_last_wear
from armlet.link.returned import Held
from armlet.progress import Progress, silent
from armlet_export.errors import ArmletError
from armlet_export.modelfile import decode, decode_taught

# The file `key` holds the band's key, the first record that it opens, and a generation.
_KEY_BYTES, _GENERATION_AT, _KEY_FILE_BYTES = 32, 36, 40

# The old key goes first, so that a cut cannot leave it with another wearer's plan.
_ENROL = """
import board, json, os
from band.files import save
from band.journal import Journal
for _name in ('key', 'plan', 'progress'):
    for _file in (_name + '.armlet-draft', _name):
        if _file in os.listdir():
            os.remove(_file)
_first = Journal('journal', board.JOURNAL_BYTES).stored
print(json.dumps(save('key', %r + _first.to_bytes(4, 'big') + bytes(4))))
"""


@dataclass(frozen=True)
class Enrolled:
    code: str = field(repr=False)
    """For the clinic. It holds the band's key."""
    exercises: list[str]
    new: bool
    """False if the band had a key, and this is its code once more."""
    warnings: list[str]
    saved: str | None = None
    """The file with the last wearer's records, which is still to be handed in."""
    handed_in: int | None = None
    """With a link, how many sets the last wearer's clinic had lacked."""


@dataclass
class _Closing:
    """What became of the last wearer's records."""

    warnings: list[str] = field(default_factory=list)
    saved: str | None = None
    handed_in: int | None = None


def enrol(
    port: str | None = None,
    *,
    again: bool = False,
    link: str | None = None,
    save_in: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
) -> Enrolled:
    """Give a flashed band a key, unless it has one. `again` is for a new wearer.

    That replaces the key and drops the plan. The journal stays, closed to the new key. So first
    the last wearer's records go to their clinic, given their `link`; or else into a new file in
    the folder `save_in`, which by default is the current one.
    """
    if not again and (link or save_in):
        raise ArmletError("--link and --save-in are for a returned band; add --again")
    if link:
        require_extra("sync")
    with Port(port) as band:
        names = hashes(band)
        if not names.keys() & {MODEL_FILE, UNTRAINED_FILE}:
            raise ArmletError(f"{band.device}: has no model; run `armlet flash` first")
        exercises, once = _exercises(band, names)
        code = _stored_code(band) if "key" in names else None
        set_clock(band)
        closing = _Closing()
        if code and again:
            closing = _close_wear(band, code, link, save_in, progress)
        elif not code and "key" in names:
            closing.warnings.append(
                "its key was damaged, so no clinic can take the records so far; "
                "`armlet pull` still reads them"
            )
        new = again or not code
        code = code if code and not again else _give_key(band, closing.saved)
    warnings = closing.warnings
    if not exercises and not has_coach(names):
        warnings.append("its model counts nothing, so no plan can be made for it")
    text = str(replace(code, exercises=exercises, once=once))
    return Enrolled(text, exercises, new, warnings, closing.saved, closing.handed_in)


def _stored_code(band: Port) -> BandCode | None:
    stored = read_file(band, "key")
    first = int.from_bytes(stored[_KEY_BYTES:_GENERATION_AT])
    return BandCode(stored[:_KEY_BYTES], first, []) if len(stored) == _KEY_FILE_BYTES else None


def _give_key(band: Port, saved: str | None) -> BandCode:
    """The old key may be gone if this fails, so the error tells of the file that was `saved`."""
    try:
        is_saved = band.call(_ENROL % secrets.token_bytes(_KEY_BYTES)) == [True]
        if not (code := is_saved and _stored_code(band)):
            raise ArmletError(f"{band.device}: has no room for a key; free some of its flash")
    except ArmletError as error:
        if saved:
            raise ArmletError(f"{error}. The last wearer's records are in {saved}") from error
        raise
    return code


def _close_wear(
    band: Port,
    code: BandCode,
    link: str | None,
    save_in: str | os.PathLike[str] | None,
    progress: Progress,
) -> _Closing:
    """Put the records that `code` opens where their clinic can have them, or else raise."""
    held, warnings = read_last_wear(band, code, progress)
    if link:
        from armlet.link.handing_in import hand_in

        try:
            return _Closing(warnings, handed_in=hand_in(link, held.parts()).sets)
        except ArmletError as error:
            raise ArmletError(
                f"{error}. The band keeps its key; without --link, its records go into a file"
            ) from error
    if not held.shows_wear:
        return _Closing(warnings)
    path = held.save(Path(save_in)) if save_in else _save_nearby(held)
    count = {0: "activity, but no whole set,", 1: "1 set"}.get(held.sets, f"{held.sets} sets")
    warnings.append(
        f"the band holds {count} of its last wearer's, and cannot tell how much their clinic has. "
        f"All of it is saved in {path}. Hand that in at their Settings, or with "
        "`armlet sync LINK --file FILE`, and then delete it"
    )
    return _Closing(warnings, saved=os.fspath(path))


def _save_nearby(held: Held) -> Path:
    """A script may well run in a folder that it cannot write to."""
    try:
        return held.save(Path())
    except ArmletError:
        return held.save(Path.home())


def _exercises(band: Port, names: Collection[str]) -> tuple[list[str], list[str]]:
    """What the band counts with the files that were flashed, and of which it counts even one."""
    labels, once = [], []
    if MODEL_FILE in names:
        model = decode(read_file(band, MODEL_FILE))
        labels += countable(model.labels, model.kinds, bool(model.trust))
        once += countable(model.labels, model.kinds, counts=False)
    if TAUGHT_FILE in names:
        once += decode_taught(read_file(band, TAUGHT_FILE)).labels
    return list(dict.fromkeys([*labels, *once])), list(dict.fromkeys(once))
