"""Finds the mistakes in a `board.py` that would stop a band from starting, without running it.

Where reading cannot tell, as with a guarded import or `globals()`, the file is given the benefit.
"""

import ast
import builtins
import difflib
import symtable
import sys
from collections.abc import Collection, Iterator
from pathlib import Path

from armlet.build.bundle import FIRMWARE
from armlet_export.errors import ArmletError

_REQUIRED = ("sensor", "cue", "clock", "JOURNAL_BYTES", "STORE_S")
_MODULES = frozenset(
    {"band", "bluetooth", "btree", "cryptolib", "deflate", "framebuf", "machine", "micropython"}
    | {"neopixel", "network", "onewire", "uctypes", "ulab", "vfs"}
    | {"esp", "esp32", "js", "mimxrt", "nrf", "pyb", "rp2", "samd", "stm"}
)
"""Those that a board may have, beside CPython's."""
_USUAL_MODULES = "band", "machine", "micropython", "time"
_USUAL_CLASSES = "ADC", "I2C", "PWM", "Pin", "SPI", "Timer"
_NOT_FROM_CPYTHON = frozenset({"const", "execfile", "micropython", "__file__", "ViperTypeError"})
_MAKES_NAMES = frozenset({"globals", "locals", "exec", "execfile", "setattr", "__getattr__"})
_MAY_NOT_RUN = (
    *(ast.If, ast.IfExp, ast.BoolOp, ast.For, ast.While, ast.With),
    *(ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda, ast.GeneratorExp),
)


def examine(path: Path, output: Path | None = None) -> list[str]:
    """Raise for a mistake that is certain, and return warnings of those that are likely.

    A module that lies in the board's folder, or in a `band` in `output`, is the maker's to copy.
    """
    try:
        source = path.read_text("utf-8-sig")
        tree, names = ast.parse(source), _defined(source)
    except (OSError, ValueError, SyntaxError) as error:
        raise ArmletError(f"{path}: cannot be compiled ({error}); mend it") from error
    if len(tree.body) == bool(ast.get_docstring(tree)):
        raise ArmletError(f"{path}: is empty; start from a copy of boards/pico-w/board.py")
    folders = [path.parent, *([output / "band"] if output else [])]
    own = {file.stem for folder in folders for file in folder.rglob("*.py")}
    warnings = []
    for is_certain, cause in [*_bad_imports(tree, own), *_missing_names(tree, names)]:
        if is_certain:
            raise ArmletError(f"{path}: {cause}")
        warnings.append(f"{path}: {cause}")
    return warnings


def _defined(source: str) -> set[str] | None:
    """A module's global names; or None, if it can make some that reading does not find."""
    for node in ast.walk(ast.parse(source)):
        name = getattr(node, "id", None) or getattr(node, "name", None)
        if name == "*" or name in _MAKES_NAMES:
            return None
    top = symtable.symtable(source, "board.py", "exec")
    names, scopes = set(), [top]
    for scope in scopes:
        scopes += scope.get_children()
        for symbol in scope.get_symbols():
            is_bound = symbol.is_assigned() or symbol.is_imported()
            if is_bound and (scope is top or symbol.is_declared_global()):
                names.add(symbol.get_name())
    return names


def _missing_names(tree: ast.Module, names: set[str] | None) -> Iterator[tuple[bool, str]]:
    if names is None:
        return
    for name in _REQUIRED:
        if name not in names:
            yield True, f"does not define {name}; add it, as docs/makers.md describes"
    known = names | set(dir(builtins)) | _NOT_FROM_CPYTHON
    for node, is_certain, local in _run_at_start(tree):
        if isinstance(node, ast.Name) and node.id not in known | local:
            cause = f"line {node.lineno} uses {node.id}, which is not defined"
            yield is_certain, f"{cause}; {_remedy(node.id, known | local, 'import or define it')}"


def _bad_imports(tree: ast.Module, own_modules: set[str]) -> Iterator[tuple[bool, str]]:
    for node, is_certain, _ in _run_at_start(tree):
        if isinstance(node, ast.Import):
            wanted: list[tuple[str, str | None]] = [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            wanted = [(node.module, alias.name) for alias in node.names]
        else:
            continue
        for module, name in wanted:
            top, where = module.partition(".")[0], f"line {node.lineno} imports"
            cause = _lack_in_band(module, name) if top == "band" else _misspelling(top, name)
            if cause:
                is_own = bool(own_modules & {module.rpartition(".")[2], name})
                yield is_certain and not is_own, f"{where} {cause}"
            elif not {top, top.removeprefix("u")} & (_MODULES | sys.stdlib_module_names):
                yield False, f"{where} {top}, which is not exported; see that the board has it"


def _lack_in_band(module: str, name: str | None) -> str | None:
    sources = {
        ".".join(path.relative_to(FIRMWARE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in FIRMWARE.glob("band/**/*.py")
    }
    if module not in sources:
        return f"{module}, which Armlet does not have; {_remedy(module, sources, 'mend it')}"
    names = _defined(sources[module].read_text("utf-8"))
    if names is None or name in (None, "*", *names) or f"{module}.{name}" in sources:
        return None
    return f"{name}, which {module} does not have; {_remedy(str(name), names, 'mend it')}"


def _misspelling(module: str, name: str | None) -> str | None:
    """Ports and makers add modules and classes, so only a slip on a usual one is a mistake."""
    if module == "machine" and name:
        typed, owner, usual = name, module, list(_USUAL_CLASSES)
    elif {module, module.removeprefix("u")} & (_MODULES | sys.stdlib_module_names):
        return None
    else:
        typed, owner, usual = module, "MicroPython", list(_USUAL_MODULES)
    for meant in usual:
        has_its_letters = set(typed.lower()) == set(meant.lower())
        lacks_one = typed in (meant[:at] + meant[at + 1 :] for at in range(len(meant)))
        if typed != meant and (has_its_letters or lacks_one):
            return f"{typed}, which {owner} does not have; did you mean {meant}?"
    return None


def _run_at_start(tree: ast.Module) -> Iterator[tuple[ast.AST, bool, set[str]]]:
    """Each node that no `try` guards, whether every start runs it, and its function's names."""
    for statement in tree.body:
        local = _bound_in(statement)
        if isinstance(statement, ast.FunctionDef):
            is_reached = statement.name in _REQUIRED
            for inner in statement.body:
                yield from ((node, certain, local) for node, certain in _walk(inner, is_reached))
                is_reached &= not any(isinstance(node, ast.Return) for node in ast.walk(inner))
        else:
            yield from ((node, is_certain, local) for node, is_certain in _walk(statement, True))


def _walk(node: ast.AST, is_certain: bool) -> Iterator[tuple[ast.AST, bool]]:
    """MicroPython never evaluates an annotation, so those are left out too."""
    if isinstance(node, ast.Try) or "TYPE_CHECKING" in ast.dump(getattr(node, "test", ast.Pass())):
        return
    yield node, is_certain
    annotations = getattr(node, "annotation", None), getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child not in annotations:
            yield from _walk(child, is_certain and not isinstance(node, _MAY_NOT_RUN))


def _bound_in(statement: ast.stmt) -> set[str]:
    """Every name that is bound anywhere within it."""
    names = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif name := getattr(node, "arg" if isinstance(node, ast.arg) else "name", None):
            names.add(name)
    return names


def _remedy(name: str, known: Collection[str], otherwise: str) -> str:
    nearest = difflib.get_close_matches(name, known, 1)
    return f"did you mean {nearest[0]}?" if nearest else otherwise
