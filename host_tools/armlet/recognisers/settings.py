"""Turns a class's annotated attributes into the settings of a scikit-learn estimator."""

import inspect
import re
from dataclasses import dataclass, fields
from typing import Any, dataclass_transform

_HEADING = "Parameters\n----------\n"
_ENTRY = re.compile(r"^(\w+) : (.+)\n((?: {4}.+\n?)+)", re.MULTILINE)


@dataclass_transform(kw_only_default=True, eq_default=False)
class HasSettings:
    """In a subclass, an annotated attribute such as `units: int = 24` is a setting.

    The subclass gets the constructor that scikit-learn wants: one that takes each setting by
    keyword and only stores it. Its docstring ends with a `Parameters` section for the settings
    that it adds. The inherited settings and all the defaults are filled in here, so `help()` shows
    the whole list and each fact is written once.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__init__" in vars(cls):
            return  # it declares its settings in scikit-learn's own way
        written = inspect.cleandoc(cls.__doc__ or "")
        if inspect.get_annotations(cls):
            dataclass(kw_only=True, eq=False, repr=False)(cls)
        cls.__doc__ = _with_all_settings(cls, written)


def _with_all_settings(cls: Any, written: str) -> str:
    """The docstring `written`, with the settings of all the parents, and with today's defaults."""
    defaults = {field.name: field.default for field in fields(cls)}
    summary, _, section = written.partition(_HEADING)
    inherited = [(parent.__doc__ or "").partition(_HEADING)[2] for parent in cls.__bases__]
    entries: dict[str, str] = {}
    for name, kind, meaning in _ENTRY.findall("\n".join([section, *inherited])):
        if name in defaults:
            heading = f"{name} : {kind.partition(', default=')[0]}, default={defaults[name]!r}"
            entries.setdefault(name, f"{heading}\n{meaning.rstrip()}\n")
    return f"{summary.rstrip()}\n\n{_HEADING}{''.join(entries.values())}"
