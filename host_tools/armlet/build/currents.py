"""What a board draws from its battery: the table `[currents]` of its board.toml."""

import math
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Self

from armlet_export.errors import ArmletError


@dataclass(frozen=True)
class Currents:
    """Busy, idle and asleep are for the whole board. The other currents are added to them."""

    battery_mah: float
    mips: float
    """How many million of a Cortex-M4's instructions it does the work of in a second."""
    busy_ma: float
    idle_ma: float
    asleep_ma: float | None = None
    """None for a board with no `power`, which is always awake, with any radio on."""
    radio_ma: float = 0
    screen_ma: float = 0
    motor_ma: float = 0

    @classmethod
    def from_table(cls, table: object, path: Path) -> Self:
        names = [one.name for one in fields(cls)]
        if not isinstance(table, dict) or table.keys() - set(names):
            raise ArmletError(f"{path}: has no usable currents; give only {', '.join(names)}")
        for one in fields(cls):
            if one.name in table or one.default is MISSING:
                value = table.get(one.name, 0)
                if type(value) not in (int, float) or not 0 < value < math.inf:
                    raise ArmletError(
                        f"{path}: has no usable {one.name} in [currents]; give a number above 0"
                    )
        return cls(**table)
