"""Describes what programs can rely on, as dictionaries from the name of a fact to its value.

`fixtures/surface-0.1.0.json` holds what these functions gave for that release. It is never edited.
A fact whose name ends in "requires" lists what a caller must give, and that list may only shrink.
"""

import dataclasses
import inspect
import io
import json
import subprocess
import sys
import typing
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import click
import numpy as np
from sqlalchemy import create_engine

import armlet
from armlet.benchmark.measure import Benchmark
from armlet.build.bundle import FIRMWARE
from armlet.cli import main
from armlet.cli.commands import armlet_command
from armlet.clinic.app import create_app
from armlet.clinic.demo.run import Invitation
from armlet.link.relay import Synced
from armlet.recognisers.registry import METHODS
from armlet.report.demo import Demo
from armlet.reproduction import Reproduction
from tests import synthetic

MODEL = Path(__file__).parents[1] / "fixtures" / "format-1-mlp.armlet"
PLAIN = (bool, int, float, str, type(None))

# Imports the firmware's source under CPython, where functions have signatures.
IMPORT_BAND = """
import builtins, inspect, json, sys, types
micropython = sys.modules["micropython"] = types.ModuleType("micropython")
micropython.const = micropython.native = micropython.viper = lambda value: value
builtins.ptr8 = builtins.ptr16 = builtins.ptr32 = object
sys.path.insert(0, sys.argv[1])
import band
PLAIN = (bool, int, float, str, type(None))
"""


def broken(released, today):
    """The released facts that no longer hold, each with what it was and what it is."""

    def holds(name):
        if name.endswith(" requires"):
            return name in today and set(today[name]) <= set(released[name])
        return name in today and today[name] == released[name]

    return {name: (released[name], today.get(name, "gone")) for name in released if not holds(name)}


def commands(command=armlet_command, name="armlet"):
    """Every command's flags and arguments, with their defaults, choices and variables."""
    facts = {f"{name} requires": [p.opts[-1] for p in command.params if p.required]}
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    for place, argument in enumerate(arguments):
        facts[f"{name} argument {place}"] = [argument.name, argument.nargs, argument.envvar]
    for option in (p for p in command.params if isinstance(p, click.Option)):
        default = option.default if isinstance(option.default, PLAIN) else None
        for flag in option.opts + option.secondary_opts:
            takes = "nothing" if option.is_flag else f"{option.nargs} {option.type.name}"
            facts[f"{name} {flag}"] = [takes, option.multiple, default or None, option.envvar]
            for choice in getattr(option.type, "choices", ()):
                facts[f"{name} {flag} {choice}"] = True
    for word, inner in getattr(command, "commands", {}).items():
        facts |= commands(inner, f"{name} {word}")
    return facts


def parameters(name, function):
    """Each parameter's place, if it can be given by place, and its default."""
    facts = {f"{name} requires": []}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            facts[f"{name}({parameter.kind.description})"] = True
            continue
        facts[f"{name}({parameter.name})"] = True
        if parameter.kind != parameter.KEYWORD_ONLY:
            facts[f"{name}({parameter.name}) place"] = place
        if parameter.default is parameter.empty:
            facts[f"{name} requires"].append(parameter.name)
        elif isinstance(parameter.default, PLAIN):
            facts[f"{name}({parameter.name}) default"] = parameter.default
    return facts


def package(module):
    """The names in `__all__` with their parameters, and the public members of the classes."""
    facts = {}
    for word in module.__all__:
        name, value = f"{module.__name__}.{word}", getattr(module, word)
        if inspect.isclass(value) and issubclass(value, Exception):
            facts |= {f"{name} is a {base.__name__}": True for base in value.__mro__}
            continue
        if name != "band.Recogniser":  # only `band.load` can make one
            facts |= parameters(name, value)
        for owner in reversed(getattr(value, "__mro__", ())):
            ours = owner.__module__.startswith(module.__name__)
            for member, content in vars(owner).items() if ours else ():
                if isinstance(content, property) and member[0] != "_":
                    facts[f"{name}.{member}"] = True
                elif inspect.isfunction(content) and member[0] != "_" and "_request" not in member:
                    facts |= parameters(f"{name}.{member}", content)
    return facts


def host_api():
    return package(armlet) | {f"method {name}": cls.__name__ for name, cls in METHODS.items()}


def band_api():
    helpers = inspect.getsource(parameters) + inspect.getsource(package)
    program = f"{IMPORT_BAND}{helpers}print(json.dumps(package(band)))"
    return json.loads(subprocess.check_output([sys.executable, "-IB", "-c", program, FIRMWARE]))


def routes():
    """The clinic's routes, with the fields of what each takes and gives."""
    app = create_app(create_engine("sqlite://"))
    schema = app.openapi()

    def fields(name, part, is_request):
        if "$ref" in part:
            part = schema["components"]["schemas"][part["$ref"].rpartition("/")[2]]
        facts = {name: True}
        if is_request and "properties" in part:
            facts[f"{name} requires"] = part.get("required", [])
        for key, inner in part.get("properties", {}).items():
            facts |= fields(f"{name}.{key}", inner, is_request)
        for inner in (*part.get("anyOf", ()), *([part["items"]] if "items" in part else ())):
            facts |= fields(name, inner, is_request)
        return facts

    def json_of(message):
        return message.get("content", {}).get("application/json", {}).get("schema", {})

    facts = dict.fromkeys(_served(app), True)
    for path, operations in schema["paths"].items():
        for verb, operation in operations.items():
            name, given = f"{verb.upper()} {path}", operation.get("parameters", [])
            facts[f"{name} requires"] = [p["name"] for p in given if p.get("required")]
            facts |= {f"{name} {p['in']} {p['name']}": True for p in given}
            facts |= fields(f"{name} takes", json_of(operation.get("requestBody", {})), True)
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    facts |= fields(f"{name} gives {status}", json_of(response), False)
    return facts


def _served(router):
    """The pages and folders too, which the OpenAPI schema leaves out."""
    for route in router.routes:
        if included := getattr(route, "original_router", None):
            yield from _served(included)
        else:
            yield from (f"{verb} {route.path}" for verb in getattr(route, "methods", ["FOLDER"]))


def keys_in(name, value):
    """The path to every key in some JSON, apart from dates and the names of private files."""
    facts = {name: True}
    for item in value if isinstance(value, list) else ():
        facts |= keys_in(name, item)
    for key, inner in value.items() if isinstance(value, dict) else ():
        facts |= keys_in(f"{name}.{key}", None if key in ("days", "files") else inner)
    return facts


def json_keys(name, *arguments):
    with redirect_stdout(io.StringIO()) as output:
        try:
            main([*map(str, arguments), "--json"])
        except SystemExit as stopped:
            assert not stopped.code, arguments  # noqa: PT017
    return keys_in(name, [json.loads(line) for line in output.getvalue().splitlines()])


@contextmanager
def running(*arguments):
    """Starts a command that goes on until it is stopped, and gives its first line of JSON."""
    command = [sys.executable, "-m", "armlet", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()
            try:
                process.wait(30)  # raises if the command does not stop when it is asked to
            finally:
                process.kill()


def _write_set(path):
    rest = np.tile([0.0, 0.0, 1.0], (320, 1))
    return synthetic.write_csv(path, np.concatenate([synthetic.movement_g("curl", 24), rest]))


def offline_json(folder):
    """The keys that the commands print which need no band."""
    data, model = synthetic.write_dataset(folder / "data", people=2, takes=1), folder / "m.armlet"
    recording, small = _write_set(folder / "set.csv"), ("--set", "windows=1000")
    runs = {
        "train": ("train", data, "-o", model, *small),
        "inspect model": ("inspect", model),
        "inspect dataset": ("inspect", data),
        "inspect recording": ("inspect", recording),
        "evaluate": ("evaluate", data, *small, "--jobs", 1),
        "evaluate several": ("evaluate", data, "--method", "c45,svm-ovo", "--jobs", 1),
        "export": ("export", model, "--board", "pico-w", "-o", folder / "pico"),
        "export source": (
            "export",
            MODEL.with_stem("format-1-c45"),
            "--format=c",
            "-o",
            folder / "c",
        ),
        "simulate": ("simulate", model, recording),
        "boards": ("boards",),
    }
    return {path: True for name, words in runs.items() for path in json_keys(name, *words)}


def band_json(folder):
    """The keys that the commands print which talk to a band, and those of the clinic."""
    recording, model = _write_set(folder / "set.csv"), folder / "m.armlet"
    quick = armlet.make_recogniser(windows=1000)
    armlet.save_model(armlet.train(synthetic.dataset(people=2, takes=1), quick), model)
    take = ("--subject", "a", "--labels", "curl", "--takes", 1, "--seconds", 5, "--countdown", 0)
    runs = {
        "flash": ("flash", model, "--board", "sim"),
        "monitor": ("monitor", "--seconds", 80),
        "pull": ("pull", "-o", folder / "journal.json"),
        "record": ("record", folder / "takes", *take),
        "enrol": ("enrol",),
    }
    with running("virtual-band", recording, "--model", model, "--speed", 100) as band:
        facts = keys_in("virtual-band", band)
        for name, words in runs.items():
            facts |= json_keys(name, *words, "--port", band["port"])
    facts |= keys_in("journal.json", json.loads((folder / "journal.json").read_text()))
    with running("clinic", "--database", folder / "clinic.db", "--port", 0) as clinic:
        return facts | keys_in("clinic", clinic)


def slow_json():
    """These commands take long, and print a dataclass. So its fields stand for their keys."""

    def fields(name, kind):
        facts = {name: True}
        hints = typing.get_type_hints(kind) if dataclasses.is_dataclass(kind) else {}
        for field in dataclasses.fields(kind) if hints else ():
            facts |= fields(f"{name}.{field.name}", hints[field.name])
        for inner in typing.get_args(kind):
            facts |= fields(name, inner)
        return facts

    results = {
        "bench": Benchmark,
        "clinic --demo": Invitation,
        "demo": Demo,
        "reproduce": Reproduction,
        "sync": Synced,
    }
    return {path: True for name, kind in results.items() for path in fields(name, kind)}
