"""The commands that run a clinic."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

from armlet.cli import options
from armlet.cli.lasting import running
from armlet.cli.output import print_facts, print_json, say, tell, warn

if TYPE_CHECKING:
    from armlet.clinic.demo.run import Invitation

_database = click.option(
    "--database",
    envvar="ARMLET_DATABASE",
    metavar="D",
    help="A SQLite file, or postgresql://...  [default: $ARMLET_DATABASE, or clinic.db]",
)
_passphrase_file = click.option(
    "--passphrase-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="F",
    help="Take the passphrase from this file's first line.",
)


def _use_secrets(context: click.Context, _: object, folder: str | None) -> None:
    """Through the environment, which is how the server's workers learn of it too."""
    if not folder:
        return
    if (before := os.environ.get("ARMLET_SECRETS")) is None:
        context.call_on_close(lambda: os.environ.pop("ARMLET_SECRETS"))
    else:
        context.call_on_close(lambda: os.environ.update(ARMLET_SECRETS=before))
    os.environ["ARMLET_SECRETS"] = folder


_secrets = click.option(
    "--secrets",
    metavar="DIR",
    callback=_use_secrets,
    expose_value=False,
    help="The folder of the clinic's secret.  [default: $ARMLET_SECRETS, or in your data folder]",
)


@click.group(invoke_without_command=True)
@_database
@_secrets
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
            from armlet.clinic.demo.own_network import own_address
            from armlet.clinic.demo.run import run_demo
            from armlet.clinic.routes.phone_files import runtime_warnings

            if (
                own_network
                and context.get_parameter_source("host") is click.core.ParameterSource.DEFAULT
            ):
                host = own_address()
            folder = context.with_resource(TemporaryDirectory(prefix="armlet-"))
            _use_secrets(context, None, folder)
            warn(runtime_warnings())
            tell("Running six weeks of made-up sessions through the firmware")
            run_demo(host, port, invite, secure=own_network)
        else:
            from armlet.clinic.serving import serve

            serve(context.obj, host, port, workers, tls, announce, tell)


def _invite_phone(link: str) -> None:
    import segno

    segno.make_qr(link).terminal(compact=True)
    say("Scan this with a phone on the same network. Its browser will warn that it does not know")
    say("the certificate, which was made just now: choose to go on.")


@clinic.command()
@click.argument("name")
@_database
@_secrets
@click.option("--admin", is_flag=True, help="Let them add and remove clinicians.")
@click.option("--reset-code", is_flag=True, help="Turn off their one-time codes.")
def user(name: str, database: str | None, **how: bool) -> None:
    """Add a clinician, or give one a new password. It is asked for, or read from stdin."""
    with _finishing():
        from armlet.clinic.serving import set_password

        asked = {flag: True for flag in how if how[flag]}
        is_new = set_password(_chosen(database), name, _ask("Password", twice=True), tell, **asked)
        say(f"{name} can sign in" if is_new else f"{name} has a new password, and is signed out")


@clinic.command()
@click.argument("file")
@_database
@_secrets
@click.option("--encrypt", is_flag=True, help="Ask for a passphrase, or read it from stdin.")
@_passphrase_file
@click.option("--replace", is_flag=True, help="Overwrite FILE, if it is an earlier backup.")
@options.as_json
def backup(
    file: str,
    database: str | None,
    encrypt: bool,
    passphrase_file: Path | None,
    replace: bool,
    as_json: bool,
) -> None:
    """Save the clinic to FILE, even while it serves. If FILE is a folder, a dated file goes in it.

    An encrypted backup holds the clinic's secret too. A plain one does not.
    """
    with _finishing():
        from armlet.clinic.keeping.backups import back_up

        passphrase = _first_line(passphrase_file)
        if encrypt and passphrase is None:
            passphrase = _ask("Passphrase", twice=True)
        saved = back_up(_chosen(database), file, passphrase, replace=replace)
    warn(saved.warnings)
    if as_json:
        return print_json(saved)
    return print_facts(
        [
            ("Saved and checked", saved.file),
            ("Patients", saved.patients),
            ("Bytes", f"{saved.bytes:,}"),
            ("Encrypted", "yes" if saved.encrypted else "no"),
            *([("A restore also needs", saved.needs_secret)] if saved.needs_secret else []),
        ]
    )


@clinic.command()
@click.argument("file")
@_database
@_secrets
@_passphrase_file
@click.option("--replace", is_flag=True, help="Back up the clinic that is there, and replace it.")
@click.option("--keep-links", is_flag=True, help="Keep patients' links, even with no ledger here.")
@click.option("--new-secret", is_flag=True, help="Go on even if the clinic's secret is lost.")
@options.as_json
def restore(
    file: str, database: str | None, passphrase_file: Path | None, as_json: bool, **how: bool
) -> None:
    """Bring a backup, or a stopped clinic's SQLite file, back into a new or empty database.

    The passphrase of an encrypted backup is asked for, or read from stdin.
    """
    with _finishing():
        from armlet.clinic.keeping import backups
        from armlet.clinic.keeping.backup_file import PassphraseNeededError

        try:
            done = backups.restore(file, _chosen(database), _first_line(passphrase_file), **how)
        except PassphraseNeededError:
            if not (passphrase := _ask("Passphrase")):
                raise
            done = backups.restore(file, _chosen(database), passphrase, **how)
    warn(done.warnings)
    if as_json:
        return print_json(done)
    return print_facts(
        [
            ("Restored into", done.database),
            ("As it was at", done.made),
            ("Patients", done.patients),
            ("Links that work", done.links),
            ("Can sign in", ", ".join(done.clinicians) or "nobody; run `armlet clinic user NAME`"),
            *([("What it replaced", done.replaced)] if done.replaced else []),
        ]
    )


@clinic.command("new-secret")
@_database
@_secrets
def new_secret(database: str | None) -> None:
    """Go on after the clinic's secret is lost. Records stay; bands' codes must be given again."""
    with _finishing():
        from armlet.clinic.keeping.lost_secret import replace_lost_secret

        for line in replace_lost_secret(_chosen(database)):
            say(line)


@contextmanager
def _finishing() -> Iterator[None]:
    """For a command that has failed if it is stopped early."""
    with running("clinic"):
        yield
        return
    raise click.Abort


def _chosen(database: str | None) -> str:
    """--database may come before or after the command's name, and either beats the variable."""
    context = click.get_current_context()
    given = context.get_parameter_source("database") is click.core.ParameterSource.COMMANDLINE
    return database if given and database else context.obj


def _ask(what: str, twice: bool = False) -> str:
    if sys.stdin.isatty():
        return click.prompt(what, hide_input=True, confirmation_prompt=twice, err=True)
    return sys.stdin.readline().rstrip("\r\n")


def _first_line(file: Path | None) -> str | None:
    return file.read_text("utf-8-sig", "surrogateescape").partition("\n")[0] if file else None


ALL = (clinic,)
