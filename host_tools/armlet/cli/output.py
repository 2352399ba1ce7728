"""Standard output for results, and standard error for progress, warnings and failures."""

import dataclasses
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from armlet.progress import Progress

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 1000


def say(line: str = "") -> None:
    click.echo(_printable(line))


def tell(line: str) -> None:
    """Speak to the person, apart from the results."""
    click.echo(_printable(line), err=True)


def complain(message: str) -> None:
    tell(f"armlet: {message}")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        complain(f"warning: {warning}")


def print_json(value: Any) -> None:
    """One line of JSON, from plain values and dataclasses."""
    click.echo(json.dumps(value, default=_fields, allow_nan=False))


def print_facts(facts: Iterable[tuple[str, object]]) -> None:
    rows = list(facts)
    width = max(len(name) for name, _ in rows)
    for name, value in rows:
        say(f"{name:{width}}  {value}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: str = "<") -> None:
    """Columns are set right, but for those that `left` marks with `<`. Nothing is cut to fit."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    for name, mark in zip(header, left.ljust(len(header)), strict=True):
        table.add_column(Text(_printable(name)), justify="left" if mark == "<" else "right")
    for row in rows:
        table.add_row(*(Text(_printable(str(cell))) for cell in row))
    console = Console(width=_UNLIMITED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(["", *map(str.rstrip, captured.get().splitlines())]))


@contextmanager
def progress_bar(*headings: str) -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, as in a log, a line for each finished part.

    `headings` come first. A log gets them with its first line, or when the work is done, so that
    it has only the one line of an early mistake.
    """
    untold = list(headings)

    def tell_headings() -> None:
        while untold:
            tell(untold.pop(0))

    if not sys.stderr.isatty():

        def log(task: str, done: int, total: int) -> None:
            if done:
                tell_headings()
                click.echo(f"{task}: {done} of {total}", err=True)

        yield log
        tell_headings()
        return
    tell_headings()
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
    with Bar(*columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        line = bar.add_task("Reading", total=None)
        yield lambda task, done, total: bar.update(
            line, description=task, completed=done, total=total
        )


def time_left(task: str, done: int, total: int) -> None:
    """The progress of a recording, in seconds, on a terminal."""
    if sys.stderr.isatty():
        line = f"\r{total - done} s left " if done < total else "\rStop       \n"
        click.echo(line, nl=False, err=True)


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


def _printable(text: str) -> str:
    """`text` on one line, with nothing in it that a terminal would obey or cannot encode."""
    text = _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
