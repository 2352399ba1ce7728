"""One source file that goes from a window of samples to a label."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from m2cgen import interpreters

from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.source import expressions
from armlet_export.source.whole import deep_recursion
from armlet_export.stages.broad import PAIRS
from armlet_export.stages.forest import Forest
from armlet_export.stages.idle import Idle
from armlet_export.stages.scale import Scale
from armlet_export.stages.svm import REST, Svm

_IMPORTS = re.compile(r"^(#include <\w+\.h>|import math)\n", re.MULTILINE)


def _c_string(text: str) -> str:
    """Octal for all but plain ASCII. A question mark could start a trigraph."""
    plain = re.compile(rb"[ -!#->@-\[\]-~]")
    return '"{}"'.format(
        "".join(chr(b) if plain.match(bytes([b])) else f"\\{b:03o}" for b in text.encode())
    )


def _c_function(name: str, expression: Any) -> str:
    return "static " + _IMPORTS.sub("", interpreters.CInterpreter(4, name).interpret(expression))


def _java_function(name: str, expression: Any) -> str:
    """A class of its own, as a class holds only so many constants."""
    source = interpreters.JavaInterpreter(class_name=name.capitalize()).interpret(expression)
    return str(source).replace("public class", "private static final class", 1)


def _javascript_function(name: str, expression: Any) -> str:
    return str(interpreters.JavascriptInterpreter(4, name).interpret(expression))


def _python_function(name: str, expression: Any) -> str:
    return _IMPORTS.sub("", interpreters.PythonInterpreter(4, name).interpret(expression))


@dataclass(frozen=True)
class Language:
    file: str
    function: Callable[[str, Any], str]
    string: Callable[[str], str]


LANGUAGES = {
    "python": Language("armlet_model.py", _python_function, ascii),
    "c": Language("armlet_model.c", _c_function, _c_string),
    # JSON spells a quote, a backslash and a line end without \u, which Java would undo too early.
    "java": Language("ArmletModel.java", _java_function, json.dumps),
    "javascript": Language("armlet_model.js", _javascript_function, json.dumps),
}


def source_files(model: Model, language: str) -> dict[str, bytes]:
    """The files for one of `LANGUAGES`. The `idle` timer needs a stream, and is left out."""
    *front, classifier = (stage for stage in model.stages if not isinstance(stage, Idle))
    if not isinstance(classifier, Svm | Forest) or not isinstance(scale := front[-1], Scale):
        raise ArmletError(
            f"a model made by {model.notes.get('method')} has no {language} form, as only SVMs and "
            "trees have; use --format mpy, or train with --method forest, svm-ovo or c45"
        )
    how = LANGUAGES[language]
    with deep_recursion():
        functions, values = _classifier(classifier, len(scale.centres))
        code = [how.function(name, expression).strip() for name, expression in functions.items()]
    environment = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    values |= {
        "language": language,
        "labels": [how.string(label) for label in model.labels[: classifier.labels]],
        "window": model.window_samples,
        "hop": model.hop_samples,
        "filter": front[0],
        "features": front[1],
        "pairs": PAIRS,
        "centres": scale.centres.tolist(),
        "gains": scale.gains.tolist(),
        "low": -8 if scale.fine else -4,
        "high": 2047 / 256 if scale.fine else 127 / 32,
        "functions": code,
    }
    templates = {how.file: f"{language}.jinja"}
    if language == "c":
        templates["armlet_model.h"] = "h.jinja"
    return {
        name: environment.get_template(template).render(values).encode()
        for name, template in templates.items()
    }


def _classifier(classifier: Svm | Forest, width: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The expressions by their functions' names, and what the templates need to call them."""
    if isinstance(classifier, Forest):
        functions = {f"tree{i}": tree for i, tree in enumerate(expressions.trees(classifier))}
        return functions, {"trees": list(functions)}
    functions = {f"kernels{i}": run for i, run in enumerate(expressions.kernels(classifier, width))}
    runs = {name: run.output_size for name, run in functions.items()}
    machines = []
    contests = classifier.contests.reshape(-1, 2).tolist()
    for index, parts in enumerate(expressions.logits(classifier)):
        named = {f"machine{index}part{i}": part for i, part in enumerate(parts)}
        functions |= named
        winner, loser = contests[index]
        machines.append((winner, None if loser == REST else loser, list(named)))
    entered = [int((classifier.contests == label).sum()) for label in range(classifier.labels)]
    return functions, {"trees": None, "runs": runs, "machines": machines, "entered": entered}
