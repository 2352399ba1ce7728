"""Options that several commands share."""

import ast
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, TypeVar

import click

import armlet

if TYPE_CHECKING:
    from armlet.recognisers.base import Recogniser

_F = TypeVar("_F", bound=Callable[..., Any])


class _MethodOption(click.Option):
    """Lists the methods only when help is shown, because importing them takes over a second."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        from armlet.recognisers.registry import DEFAULT, METHODS

        names = [f"{name} (the default)" if name == DEFAULT.method else name for name in METHODS]
        self.help = f"{', '.join(names[:-1])} or {names[-1]}."
        return super().get_help_record(ctx)


def together(*options: Callable[[Any], Any]) -> Callable[[_F], _F]:
    def decorate(function: _F) -> _F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def split(context: click.Context, option: click.Parameter, names: str | None) -> list[str] | None:
    return None if names is None else [name for name in names.split(",") if name.strip()]


def _settings(
    context: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, Any]:
    settings = {}
    for pair in pairs:
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE.")
        try:
            settings[name] = ast.literal_eval(text)
        except (ValueError, SyntaxError):
            settings[name] = text
    return settings


no_sleep = click.option(
    "--no-sleep",
    "sleep",
    flag_value=False,
    default=True,
    help="Keep the band awake on its battery, with its radio on.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Write only JSON to stdout.")
port = click.option(
    "--port", metavar="P", help="The band's serial port.  [default: the only USB one]"
)

reading = together(
    click.option(
        "--rate", "rate_hz", type=float, metavar="HZ", help="Samples a second, if not in the file."
    ),
    click.option("--unit", metavar="U", help="g, mg, m/s2, code, or counts such as 1/64g."),
    click.option("--columns", metavar="X,Y,Z", help="The acceleration's, by name or number."),
    click.option("--time", metavar="COLUMN", help="The time column, or none."),
    click.option("--time-unit", metavar="U", help="s, ms, us, ns, min or day."),
    click.option("--axes", metavar="A", help="The file's axes that are the band's, as in -y,x,z."),
    click.option("--table", metavar="NAME", help="The file in a zip, or the workbook's sheet."),
    click.option("--encoding", metavar="E", help="A legacy code page, such as cp1251."),
)
layout = click.option(
    "--layout",
    metavar="L",
    help="Which names in a folder are the labels: label/person, person/label, label_person, "
    "person_label or label.",
)


def take_hints(how: dict[str, Any]) -> dict[str, Any]:
    """Take the `reading` options out of a command's."""
    names = "rate_hz", "unit", "columns", "time", "time_unit", "axes", "table", "encoding"
    return {name: how.pop(name) for name in names}


def given(names: Collection[str]) -> list[str]:
    """The flags of those parameters of the running command that the user typed."""
    context = click.get_current_context()
    return [
        option.opts[-1]
        for option in context.command.params
        if option.name in names
        and context.get_parameter_source(option.name) == click.core.ParameterSource.COMMANDLINE
    ]


training = together(
    click.option("--method", cls=_MethodOption, default="default", metavar="M"),
    click.option("--labels", metavar="A,B", callback=split, help="Use these labels alone."),
    click.option("--people", metavar="A,B", callback=split, help="Use these people alone."),
    click.option("--features", metavar="F", help="broad, or the papers' ten."),
    click.option("--window", "window_s", type=float, metavar="S", help="Seconds in a window."),
    click.option("--hop", "hop_s", type=float, metavar="S", help="Seconds between decisions."),
    click.option(
        "--idle", "idle_s", type=float, metavar="S", help="Seconds of quiet that mean put down."
    ),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_settings,
        help="Change a setting of the method, such as units=32.",
    ),
)


def recognisers(method: str, settings: dict[str, Any], **flags: Any) -> "list[Recogniser]":
    """A recogniser for each name in `method`, or for `all`. Each takes the settings it has."""
    from armlet.recognisers.registry import METHODS

    given = {**settings, **{name: value for name, value in flags.items() if value is not None}}
    names = list(METHODS) if method == "all" else [name.strip() for name in method.split(",")]
    known = {name: armlet.make_recogniser(name).get_params() for name in names}
    unused = {key for key in given if not any(key in own for own in known.values())}
    return [
        armlet.make_recogniser(name, **{k: v for k, v in given.items() if k in own or k in unused})
        for name, own in known.items()
    ]


def recogniser(method: str, settings: dict[str, Any], **flags: Any) -> "Recogniser | str":
    """The recogniser that the `training` options describe, or its name if nothing is changed."""
    given = {**settings, **{name: value for name, value in flags.items() if value is not None}}
    return armlet.make_recogniser(method, **given) if given else method
