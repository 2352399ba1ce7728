"""The commands that run a clinic."""

import sys
from typing import TYPE_CHECKING

import click

from armlet.cli import options
from armlet.cli.lasting import running
from armlet.cli.output import print_facts, print_json, say, tell, warn

if TYPE_CHECKING:
    from armlet.clinic.demo import Invitation

_database = click.option(
    "--database",
    envvar="ARMLET_DATABASE",
    metavar="D",
    help="A SQLite file, or postgresql://...  [default: $ARMLET_DATABASE, or clinic.db]",
)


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

    with running("clinic"):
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
    with running("clinic"):
        from armlet.clinic.serving import set_password

        password = (
            click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
            if sys.stdin.isatty()
            else sys.stdin.readline().rstrip("\r\n")
        )
        given = context.get_parameter_source("database") is click.core.ParameterSource.COMMANDLINE
        is_new = set_password(database if given and database else context.obj, name, password)
        say(f"{name} can sign in" if is_new else f"{name} has a new password, and is signed out")


ALL = (clinic,)
