"""What a wearer is told before the band records them."""

import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from armlet.cli.output import tell

if TYPE_CHECKING:
    from armlet.datasets.movements import Movement


def announcer(yes: bool, countdown: int) -> "Callable[[Movement], None]":
    """A function that says what to do, waits for Enter unless `yes`, and counts down."""

    def announce(movement: "Movement") -> None:
        tell(
            f"Next: {movement.label}, for {movement.seconds:g} s. {movement.say} Stop if it hurts."
        )
        if not yes and sys.stdin.isatty():
            click.prompt("Press Enter when ready", "", show_default=False, err=True)
        for left in range(countdown, 0, -1):
            tell(f"{left}...")
            time.sleep(1)
        tell("Go")

    return announce


class Owner:
    """The person at the terminal, whom `armlet check` asks."""

    def pose(self, movement: "Movement") -> None:
        announcer(yes=False, countdown=3)(movement)

    def confirm(self, question: str) -> bool:
        return click.confirm(question, default=None, err=True)
