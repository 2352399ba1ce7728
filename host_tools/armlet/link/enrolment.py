"""Gives a band the key that it shares with its clinic."""

import secrets
from contextlib import suppress
from dataclasses import dataclass, field

from armlet.build.firmware import MODEL_FILE
from armlet.device.disk import read_file
from armlet.device.port import BandError, Port
from armlet.device.timekeeping import set_clock
from armlet.link.code import BandCode, countable
from armlet_export.errors import ArmletError
from armlet_export.modelfile import decode

# The old key goes first, so that a cut cannot leave it with another wearer's plan.
_ENROL = """
import board, json, os
from band.files import save
from band.journal import Journal
for _name in ('key', 'plan', 'progress'):
    if _name in os.listdir():
        os.remove(_name)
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
        try:
            model = decode(read_file(link, MODEL_FILE))
        except BandError as error:
            raise ArmletError(f"{link.device}: has no model; run `armlet flash` first") from error
        stored = b""
        with suppress(BandError):
            stored = read_file(link, "key")
        if new := again or len(stored) != 40:
            if link.call(_ENROL % secrets.token_bytes(32)) != [True]:
                raise ArmletError(f"{link.device}: has no room for a key; free some of its flash")
            stored = read_file(link, "key")
        set_clock(link)
    exercises = countable(model.labels, model.kinds, bool(model.trust))
    code = BandCode(stored[:32], int.from_bytes(stored[32:36]), exercises)
    warnings = [] if exercises else ["its model counts nothing, so no plan can be made for it"]
    return Enrolled(str(code), exercises, new, warnings)
