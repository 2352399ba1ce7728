"""The commands that join a band to a clinic."""

from contextlib import closing
from pathlib import Path

import click

import armlet
from armlet.cli import options
from armlet.cli.lasting import running
from armlet.cli.output import print_json, progress_bar, say, tell, warn
from armlet.extras import require_extra

_way_to_band = options.together(
    options.port,
    click.option("--bluetooth", is_flag=True, help="Reach the band by Bluetooth, and not by USB."),
    click.option("--address", metavar="A", help="Its Bluetooth address, if several are in range."),
)


@click.command()
@options.port
@click.option("--again", is_flag=True, help="For a new wearer: replace its key, and drop its plan.")
@click.option("--link", metavar="LINK", help="The last wearer's link, to sync their records first.")
@click.option("--save-in", type=Path, metavar="DIR", help="Save their records there, and not here.")
@options.as_json
def enrol(
    port: str | None, again: bool, link: str | None, save_in: Path | None, as_json: bool
) -> None:
    """Give a flashed band its key, and print the code to paste into the clinic.

    With --again, the last wearer's records first go to their clinic, or into a file for it.
    """
    with progress_bar() as progress:
        result = armlet.enrol(port, again=again, link=link, save_in=save_in, progress=progress)
    warn(result.warnings)
    if as_json:
        return print_json(result)
    if result.handed_in is not None:
        tell(f"The clinic has the last wearer's records. Sets new to it: {result.handed_in}.")
    if not result.new:
        tell("This band already has a key. For a new wearer, add --again.")
    tell("Paste this code into the patient's settings. It holds the key, so keep it nowhere else.")
    return say(result.code)


@click.command()
@click.argument("link", envvar="ARMLET_LINK")
@_way_to_band
@click.option("--once", is_flag=True, help="Stop once the clinic has everything.")
@click.option(
    "--file", type=Path, metavar="F", help="Hand in what `enrol --again` saved, with no band."
)
@options.as_json
def sync(
    link: str,
    port: str | None,
    bluetooth: bool,
    address: str | None,
    once: bool,
    file: Path | None,
    as_json: bool,
) -> None:
    """Carry a band's records to the clinic, and its plan back, until Ctrl-C.

    LINK is the patient's link, in quotes; or set ARMLET_LINK.
    """
    if file:
        if port or bluetooth or address:
            raise click.UsageError("--file takes the place of a band; give one or the other.")
        _hand_in(link, file, as_json)
        return
    with running("sync"):
        reports = armlet.sync(link, port, bluetooth=address or bluetooth, once=once)
        with closing(reports):
            for report in reports:
                if as_json:
                    print_json(report)
                elif report.trouble:
                    warn([report.trouble])
                else:
                    plan = f"plan {report.plan}" if report.plan else "no plan"
                    say(f"{report.sent} records sent, {report.waiting} to go; the band has {plan}")


def _hand_in(link: str, file: Path, as_json: bool) -> None:
    require_extra("sync")
    from armlet.link.handing_in import hand_in
    from armlet.link.returned import load_parts

    new = hand_in(link, load_parts(file))
    if as_json:
        return print_json(new)
    return say(
        f"The clinic has all of {file}, which can now be deleted. Sets new to it: {new.sets}."
    )


@click.command()
@click.argument("action", type=click.Choice(["start", "skip", "end"]))
@click.argument("exercise", required=False)
@click.option(
    "--link",
    envvar="ARMLET_LINK",
    required=True,
    metavar="LINK",
    help="The patient's link, in quotes; or set ARMLET_LINK.",
)
@_way_to_band
@options.as_json
def guide(
    action: str,
    exercise: str | None,
    link: str,
    port: str | None,
    bluetooth: bool,
    address: str | None,
    as_json: bool,
) -> None:
    """Start, skip or end a taught exercise on a band, as its button does.

    `start` takes the EXERCISE to guide; without one, it is the next that is due.
    """
    if exercise and action != "start":
        raise click.UsageError("Only `start` takes an EXERCISE.")
    require_extra("sync")
    from armlet.link.guiding import guide
    from armlet.link.syncing import connector

    status = guide(link, connector(port, address or bluetooth), action, exercise)
    if as_json:
        return print_json({"guided": status.guided, "done": status.done})
    return say(f"The band is guiding {status.guided or 'no exercise'}")


ALL = (enrol, sync, guide)
