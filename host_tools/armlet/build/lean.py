"""Takes out of the firmware's source what would only cost the band heap. Lines stay where they are.

MicroPython keeps every attribute's and parameter's name in memory, once. So each module's private
names become `_0`, `_1`, ..., which all modules then share.
"""

import ast
import builtins
import io
import re
import tokenize

# Other modules subclass these, or replace their private parts.
_SHARED = ("band/drivers/__init__.py", "band/stages/svm.py", "band/stages/curves.py")
# Their parameters' names are public.
_PUBLIC = ("band/__init__.py", "band/recogniser.py", "band/cue.py", "band/sensor.py")


def lean(name: str, source: str) -> str:
    """For the module at the path `name`."""
    source = source.replace("from micropython import const\n", "\n")
    if not re.search(r"(?<!@)\bmicropython[.,]", source):
        source = source.replace("import micropython\n", "\n")
    source = source.replace("TYPE_CHECKING", "_TYPE_CHECKING")  # a private constant is never stored
    nodes = list(ast.walk(ast.parse(source)))
    if name in _SHARED or any(isinstance(node, ast.ClassDef) and node.bases for node in nodes):
        return source
    names = set(re.findall(r"\b_[a-z]\w*", source))
    names |= set() if name in _PUBLIC else _parameters(nodes)
    # Python 3.11 gives an f-string as one token, so the names in one are left alone.
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            names -= set(re.findall(r"\w+", ast.unparse(node)))
    return _renamed(source, {old: f"_{index}" for index, old in enumerate(sorted(names))})


def _parameters(nodes: list[ast.AST]) -> set[str]:
    """The names of parameters that are given by position, and that name nothing else."""
    found, others = set[str](), {"self", *dir(builtins)}
    for node in nodes:
        if isinstance(node, ast.arguments):
            found |= {one.arg for one in node.args[: len(node.args) - len(node.defaults)]}
            others |= {one.arg for one in node.args[len(node.args) - len(node.defaults) :]}
        elif isinstance(node, ast.Attribute):
            others.add(node.attr)
        elif isinstance(node, ast.keyword):
            others.add(node.arg or "")
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
            others |= set(node.name.split("."))
        elif isinstance(node, ast.ImportFrom):
            others |= set((node.module or "").split("."))
        if isinstance(node, ast.Module | ast.ClassDef):
            assigned = (s for s in node.body if isinstance(s, ast.Assign | ast.AnnAssign))
            others |= {word for s in assigned for word in re.findall(r"\w+", ast.unparse(s))}
    return found - others


def _renamed(source: str, names: dict[str, str]) -> str:
    lines = source.split("\n")
    for token in reversed(list(tokenize.generate_tokens(io.StringIO(source).readline))):
        if token.type == tokenize.NAME and token.string in names:
            (row, start), end = token.start, token.end[1]
            lines[row - 1] = lines[row - 1][:start] + names[token.string] + lines[row - 1][end:]
    return "\n".join(lines)
