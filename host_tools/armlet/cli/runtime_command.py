"""`armlet clinic runtime`."""

import click

from armlet.cli import options
from armlet.cli.output import print_json, say


@click.command()
@click.option(
    "--from", "archive", metavar="FILE", help="The npm package's .tgz, instead of a download."
)
@options.as_json
def runtime(archive: str | None, as_json: bool) -> None:
    """Install MicroPython for the browser, which lets a patient's phone be the sensor."""
    from armlet.build.npm_package import VERSION
    from armlet.build.phone import install_runtime

    folder = install_runtime(archive)
    if as_json:
        return print_json({"folder": str(folder), "version": VERSION})
    return say(f"MicroPython {VERSION} for the browser is in {folder}")
