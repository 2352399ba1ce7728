"""The commands that join a band to a clinic."""

import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING

import click

import armlet
from armlet.cli import options
from armlet.cli.output import print_facts, print_json, say, tell, warn
from armlet.extras import require_extra

if TYPE_CHECKING:
    from armlet.clinic.demo import Invitation

_database = click.option(
    "--database",
    envvar="ARMLET_DATABASE",
    metavar="D",
    help="A SQLite file, or postgresql://...  [default: $ARMLET_DATABASE, or clinic.db]",
)

_way_to_band = options.together(
    options.port,
    click.option("--bluetooth", is_flag=True, help="Reach the band by Bluetooth, and not by USB."),
    click.option("--address", metavar="A", help="Its Bluetooth address, if several are in range."),
)


@contextmanager
def _running(extra: str) -> Iterator[None]:
    """For a command that needs an extra, and goes on until Ctrl-C or SIGTERM."""
    require_extra(extra)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


@click.command()
@options.port
@click.option("--again", is_flag=True, help="For a new wearer: replace its key, and drop its plan.")
@options.as_json
def enrol(port: str | None, again: bool, as_json: bool) -> None:
    """Give a flashed band its key, and print the code to paste into the clinic."""
    result = armlet.enrol(port, again=again)
    warn(result.warnings)
    if as_json:
        return print_json(result)
    if not result.new:
        tell("This band already has a key. For a new wearer, add --again.")
    tell("Paste this code into the patient's settings. It holds the key, so keep it nowhere else.")
    return say(result.code)


@click.command()
@click.argument("link", envvar="ARMLET_LINK")
@_way_to_band
@click.option("--once", is_flag=True, help="Stop once the clinic has everything.")
@options.as_json
def sync(
    link: str, port: str | None, bluetooth: bool, address: str | None, once: bool, as_json: bool
) -> None:
    """Carry a band's records to the clinic, and its plan back, until Ctrl-C.

    LINK is the patient's link, in quotes; or set ARMLET_LINK.
    """
    with _running("sync"):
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


@click.group(invoke_without_command=True)
@_database
@click.option("--host", default="127.0.0.1", metavar="H", show_default=True)
@click.option(
    "--port", type=click.IntRange(0, 65_535), default=8000, metavar="N", show_default=True
)
@click.option("--workers", type=click.IntRange(1), default=1, metavar="N", show_default=True)
@click.option("--tls", nargs=2, metavar="CERT KEY", help="Serve HTTPS, from these PEM files.")
@click.option("--demo", is_flag=True, help="Show made-up patients, and keep nothing.")
@click.option(
    "--own-network",
    is_flag=True,
    help="With --demo: let a phone on your network in, with a new certificate and a QR code.",
)
@options.as_json
@click.pass_context
def clinic(
    context: click.Context,
    database: str | None,
    host: str,
    port: int,
    workers: int,
    tls: tuple[str, str] | None,
    demo: bool,
    own_network: bool,
    as_json: bool,
) -> None:
    """Serve the clinicians' pages, the patients' phone page and the API, until Ctrl-C."""
    context.obj = database or "clinic.db"
    if context.invoked_subcommand:
        return
    given = context.get_parameter_source("database") is click.core.ParameterSource.COMMANDLINE
    if demo and (given or tls or workers > 1):
        raise click.UsageError("--demo takes only --host, --port and --own-network.")
    if own_network and not demo:
        raise click.UsageError("--own-network is for --demo; a real clinic needs --host and --tls.")

    def invite(invitation: "Invitation") -> None:
        if as_json:
            return print_json(invitation)
        say("This is a demonstration, made up from public recordings. Ctrl-C ends it.")
        names = "Clinic", "Name", "Password", "Patient's page"
        print_facts(zip(names, vars(invitation).values(), strict=True))
        return _invite_phone(invitation.link) if own_network else None

    def announce(url: str, warnings: list[str]) -> None:
        warn(warnings)
        print_json({"url": url}) if as_json else say(f"The clinic is at {url}")

    with _running("clinic"):
        if demo:
            from armlet.clinic.demo import run_demo
            from armlet.clinic.own_network import own_address
            from armlet.clinic.phone_files import runtime_warnings

            if (
                own_network
                and context.get_parameter_source("host") is click.core.ParameterSource.DEFAULT
            ):
                host = own_address()
            warn(runtime_warnings())
            tell("Running six weeks of made-up sessions through the firmware")
            run_demo(host, port, invite, secure=own_network)
        else:
            from armlet.clinic.serving import serve

            serve(context.obj, host, port, workers, tls, announce)


def _invite_phone(link: str) -> None:
    import segno

    segno.make_qr(link).terminal(compact=True)
    say("Scan this with a phone on the same network. Its browser will warn that it does not know")
    say("the certificate, which was made just now: choose to go on.")


@clinic.command()
@click.argument("name")
@_database
@click.pass_context
def user(context: click.Context, name: str, database: str | None) -> None:
    """Add a clinician, or give one a new password. It is asked for, or read from stdin."""
    with _running("clinic"):
        from armlet.clinic.serving import set_password

        password = (
            click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
            if sys.stdin.isatty()
            else sys.stdin.readline().rstrip("\r\n")
        )
        given = context.get_parameter_source("database") is click.core.ParameterSource.COMMANDLINE
        is_new = set_password(database if given and database else context.obj, name, password)
        say(f"{name} can sign in" if is_new else f"{name} has a new password, and is signed out")


ALL = (enrol, sync, guide, clinic)
