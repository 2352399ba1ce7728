"""The commands that talk to a band, or are one."""

import signal
import sys
from contextlib import closing, suppress
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import click

import armlet
from armlet.cli import options
from armlet.cli.output import (
    print_facts,
    print_json,
    print_table,
    progress_bar,
    say,
    tell,
    time_left,
    warn,
)
from armlet.cli.prompts import Owner, announcer

if TYPE_CHECKING:
    from armlet.device.watching import Sighting

_BOARD = "One of `armlet boards`, or a board's folder."
_seconds = click.FloatRange(0, 86_400, min_open=True)
_guidance = options.together(
    click.option("--calibrate", is_flag=True, help="Find how the band is mounted, from two poses."),
    click.option(
        "--countdown", type=click.IntRange(0, 600), default=3, metavar="S", show_default=True
    ),
    click.option("-y", "--yes", is_flag=True, help="Do not wait for Enter before each take."),
)


@click.command()
@options.as_json
def boards(as_json: bool) -> None:
    """List the boards that Armlet knows."""
    from armlet.build.boards import board_names, load_board

    keys = ("name", "description", "march", "heap_bytes", "flash_bytes")
    found = [{key: getattr(b, key) for key in keys} for b in map(load_board, board_names())]
    if as_json:
        return print_json({"boards": found})
    rows = [
        [*list(b.values())[:3], b["heap_bytes"] // 1024, b["flash_bytes"] // 1024] for b in found
    ]
    return print_table(["board", "", "code", "heap, KiB", "flash, KiB"], rows, left="<<<")


@click.command()
@click.argument("model", required=False)
@click.option("--no-model", is_flag=True, help="Install none; a plan will bring taught exercises.")
@click.option("--board", required=True, metavar="B", help=_BOARD)
@options.port
@click.option(
    "--littlefs",
    is_flag=True,
    help="Convert a FAT flash. Its files are backed up here, and put back.",
)
@click.option(
    "--make-room", is_flag=True, help="Remove the oldest of the journal, if the update needs that."
)
@options.no_sleep
@_guidance
@options.as_json
def flash(
    model: str | None,
    no_model: bool,
    calibrate: bool,
    yes: bool,
    countdown: int,
    as_json: bool,
    **how: Any,
) -> None:
    """Install the firmware and a model on a board, and test them there."""
    if no_model == (model is not None):
        raise click.UsageError("Give a MODEL, or --no-model.")
    if calibrate:  # which asks questions, that a progress bar would draw over
        result = armlet.flash(model, calibrate=announcer(yes, countdown), **how)
    else:
        with progress_bar() as progress:
            result = armlet.flash(model, progress=progress, **how)
    warn(result.warnings)
    if as_json:
        return print_json(result)
    say(f"{result.board} on {result.port} passed its self-test, and is running")
    files = (
        f"{len(result.copied)} copied, {len(result.removed)} removed, {result.unchanged} unchanged"
    )
    runtime = f"{result.runtime}, {result.build}"
    return print_facts([("Runtime", runtime), ("Files", files), ("Axes", result.axes)])


@click.command()
@click.argument("dataset")
@click.option("--subject", required=True, metavar="NAME", help="Who wears the band.")
@click.option(
    "--labels",
    default="exercises",
    metavar="A,B",
    callback=options.split,
    help="exercises (the default), activities, primitives, any one of those, or your own.",
)
@click.option(
    "--seconds", type=_seconds, help="The length of a take.  [default: the movement's own]"
)
@click.option("--takes", type=click.IntRange(1, 999), default=1, help="How many of each movement.")
@_guidance
@click.option("--board", metavar="B", help=f"{_BOARD} Needed until the band has been flashed.")
@options.port
@options.as_json
def record(
    dataset: str, subject: str, labels: list[str], yes: bool, as_json: bool, **how: Any
) -> None:
    """Guide a person through labelled recordings, and add them to a dataset's folder."""
    from armlet.datasets.movements import choose_movements
    from armlet.device.takes import record

    takes, countdown = how.pop("takes"), how.pop("countdown")
    movements = [m for m in choose_movements(labels, how.pop("seconds")) for _ in range(takes)]

    announce = announcer(yes, countdown)
    for take in record(dataset, subject, movements, announce, progress=time_left, **how):
        print_json(take) if as_json else say(f"Saved {take.seconds:g} s as {take.file}")


@click.command()
@options.port
@click.option("--seconds", type=_seconds, help="Stop after this long.  [default: at Ctrl-C]")
@options.as_json
def monitor(port: str | None, seconds: float | None, as_json: bool) -> None:
    """Show a band's labels and repetitions as it gives them."""
    from armlet.device.watching import watch

    with suppress(KeyboardInterrupt), closing(watch(port, seconds)) as sightings:
        for seen in sightings:
            print_json(seen) if as_json else say(f"{seen.elapsed_s:8.1f} s  {_described(seen)}")


def _described(seen: "Sighting") -> str:
    if one := seen.repetition:
        return (
            f"{one.label} x{seen.reps}  {one.verdict.replace('_', ' ')}  "
            f"{one.range_degrees:.0f} degrees, {one.range_share:.0%} of the range, "
            f"{one.duration_s:.1f} s, held {one.hold_s:.1f} s"
        )
    state = f"{seen.state}, guiding {seen.guided}" if seen.guided else seen.state
    what = f"({state})" if seen.label is None else f"{seen.label}  {seen.score:.0%}"
    return what + (f"  {seen.exercise} x{seen.reps}" if seen.exercise else "")


def _zone(context: click.Context, option: click.Parameter, name: str | None) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise click.BadParameter(f"{name!r} is not a time zone such as Europe/Rome.") from None


@click.command()
@click.option(
    "-o",
    "--output",
    default="journal.csv",
    metavar="FILE",
    show_default=True,
    help="A .csv or .json file.",
)
@click.option(
    "--zone",
    metavar="Z",
    callback=_zone,
    help="The wearer's time zone.  [default: this computer's]",
)
@options.port
@options.as_json
def pull(output: str, zone: tzinfo | None, port: str | None, as_json: bool) -> None:
    """Save a band's journal, set its clock, and show the time in each activity by day."""
    with progress_bar() as progress:
        result = armlet.pull(output, port, zone=zone, progress=progress)
    warn(result.warnings)
    if as_json:
        return print_json(result)
    repetitions = f" and {result.repetitions:,} repetitions" if result.repetitions else ""
    say(f"Saved {result.spans:,} spans{repetitions} to {result.file}")
    rows = [
        [day, label, f"{total // 3600:.0f}:{total % 3600 // 60:02.0f}:{total % 60 // 1:02.0f}"]
        for day, totals in result.days.items()
        for label, total in sorted(totals.items(), key=lambda item: -item[1])
    ]
    if result.sets:
        sets = [[s["start"][:16].replace("T", " "), s["label"], s["reps"]] for s in result.sets]
        print_table(["start", "exercise", "repetitions"], sets, left="<<")
    return print_table(["day", "activity", "h:mm:ss"], rows, left="<<") if rows else None


@click.command()
@options.port
@click.option("--no-sleep", is_flag=True, help="Do not try light sleep.")
@click.option("-y", "--yes", is_flag=True, help="Ask for no poses and no answers.")
@options.as_json
def check(port: str | None, no_sleep: bool, yes: bool, as_json: bool) -> None:
    """Try a flashed board's sensor, sleep, flash, radio, heap, screen and motor.

    Lay the band still, face up. The report holds no keys and nothing of the wearer's.
    The exit status is 1 if a check fails.
    """
    from armlet.device.checking import check

    owner = Owner() if sys.stdin.isatty() and not yes else None
    report = check(port, owner=owner, sleep=not no_sleep, tell=tell)
    if as_json:
        print_json(report)
    else:
        software = ("Armlet", f"{report.armlet} on {report.host}"), ("Runtime", report.runtime)
        print_facts([*software, ("Machine", report.machine)])
        rows = [[one.check, one.verdict, one.detail] for one in report.findings]
        print_table(["check", "result", "detail"], rows, left="<<<")
        say()
        if report.sleep_checked:
            say("Sleep is safe on this MicroPython, and the band now knows it.")
        say("The band is running." if report.is_running else "The band is silent: reset it.")
    if not report.passed:
        raise click.exceptions.Exit(1)


@click.command("virtual-band")
@click.argument("files", metavar="[FILE...]", nargs=-1)
@options.reading
@click.option(
    "--speed", type=float, default=1, metavar="X", help="Times faster than life; inf for flat out."
)
@click.option("--model", metavar="MODEL", help="Start with this model on it.")
@click.option("--board", default="sim", metavar="B", show_default=True, help=_BOARD)
@click.option("--screen", type=Path, metavar="FILE", help="Draw the board's screen to this PNG.")
@click.option("--image", type=Path, metavar="FILE", help="Keep its flash in this file.")
@click.option("--blank", is_flag=True, help="Start with MicroPython alone, as a new board does.")
@click.option("--fat", is_flag=True, help="Format a new flash as FAT, and not as littlefs.")
@click.option("--heap", default="192k", metavar="SIZE", show_default=True)
@options.as_json
def virtual_band(
    files: tuple[str, ...], model: str | None, heap: str, as_json: bool, **how: Any
) -> None:
    """Run the whole firmware behind a serial port, until Ctrl-C.

    Its sensor plays the FILEs in a loop; with none, some of `shoulder`. A board's own board.py
    runs on stand-ins for its pins and buses. The signal USR1 presses its button, and USR2 holds it.
    """
    import numpy as np

    from armlet.simulator.simulation import parse_size
    from armlet.simulator.virtual import VirtualBand

    hints = options.take_hints(how)
    recordings = [armlet.read_recording(file, **hints) for file in files]
    warn(dict.fromkeys(warning for recording in recordings for warning in recording.warnings))
    signals = [piece.codes for recording in recordings for piece in recording.pieces]
    codes = np.concatenate(signals or armlet.load_dataset("shoulder", people=["p1"]).signals())
    loaded = armlet.load_model(model) if model else None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        VirtualBand(codes, model=loaded, heap_bytes=parse_size(heap), **how) as band,
    ):
        signal.signal(signal.SIGUSR1, lambda *_: band.press_button())
        signal.signal(signal.SIGUSR2, lambda *_: band.press_button(hold=True))
        warn(band.warnings)
        print_json({"port": band.port}) if as_json else say(band.port)
        command = "flash MODEL --board sim" if how["board"] == "sim" else "check"
        tell(f"That is its port. Try: armlet {command} --port {band.port}")
        band.wait()


ALL = (boards, flash, record, monitor, pull, check, virtual_band)
