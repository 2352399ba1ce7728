"""The command line. It parses and prints; the work is done by the functions in `armlet`."""

import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from armlet.cli import (
    band_commands,
    clinic_commands,
    link_commands,
    runtime_command,
    teaching_commands,
)
from armlet.cli.commands import armlet_command
from armlet.cli.output import complain
from armlet_export.errors import ArmletError

# At Python's own 700, looking for garbage takes a fifth of the time in which pandas and Matplotlib
# are imported, and that is most of a short command's time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

for _command in (
    *teaching_commands.ALL,
    *band_commands.ALL,
    *link_commands.ALL,
    *clinic_commands.ALL,
):
    armlet_command.add_command(_command)
clinic_commands.clinic.add_command(runtime_command.runtime)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. An expected failure is one line on stderr and a non-zero exit status."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        status = armlet_command.main(arguments, "armlet", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = error.exit_code
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "armlet"
        complain(f"{error.format_message()} See `{command} --help`.")
        status = error.exit_code
    except ArmletError as error:
        complain(str(error))
        status = 1
    except click.Abort:
        complain("interrupted")
        status = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting flushes again
        status = 1
    sys.exit(status or 0)
