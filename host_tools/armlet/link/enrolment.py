"""Gives a band the key that it shares with its clinic."""

import secrets
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field

from armlet.build.firmware import MODEL_FILE, TAUGHT_FILE, UNTRAINED_FILE, has_coach
from armlet.device.disk import hashes, read_file
from armlet.device.port import BandError, Port
from armlet.device.timekeeping import set_clock
from armlet.link.code import BandCode, countable
from armlet_export.errors import ArmletError
from armlet_export.modelfile import decode, decode_taught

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


def enrol(port: str | None = None, *, again: bool = False) -> Enrolled:
    """Give a flashed band a key, unless it has one. `again` is for a new wearer.

    That replaces the key and drops the plan. The journal stays, closed to the new key.
    """
    with Port(port) as link:
        names = hashes(link)
        if not names.keys() & {MODEL_FILE, UNTRAINED_FILE}:
            raise ArmletError(f"{link.device}: has no model; run `armlet flash` first")
        exercises = _exercises(link, names)
        stored = b""
        with suppress(BandError):
            stored = read_file(link, "key")
        if new := again or len(stored) != 40:
            if link.call(_ENROL % secrets.token_bytes(32)) != [True]:
                raise ArmletError(f"{link.device}: has no room for a key; free some of its flash")
            stored = read_file(link, "key")
        set_clock(link)
    code = BandCode(stored[:32], int.from_bytes(stored[32:36]), exercises)
    is_useless = not exercises and not has_coach(names)
    warnings = ["its model counts nothing, so no plan can be made for it"] if is_useless else []
    return Enrolled(str(code), exercises, new, warnings)


def _exercises(link: Port, names: Collection[str]) -> list[str]:
    """What the band counts with the files that were flashed."""
    labels = []
    if MODEL_FILE in names:
        model = decode(read_file(link, MODEL_FILE))
        labels += countable(model.labels, model.kinds, bool(model.trust))
    if TAUGHT_FILE in names:
        labels += decode_taught(read_file(link, TAUGHT_FILE)).labels
    return list(dict.fromkeys(labels))
