"""One module for each kind of stage: its tables, their limits, and the twin of its kernel.

A module has the same name as the device module in `band.stages` that it mirrors.
"""

import importlib
import pkgutil

from armlet_export.errors import ModelError
from armlet_export.stages.base import Stage

_SHARED_MODULES = {"base", "templates"}  # which stages build on, and which are no stage themselves


def stage_class(kind: str) -> type[Stage]:
    """The class that a model file means by `kind`."""
    if kind not in {module.name for module in pkgutil.iter_modules(__path__)} - _SHARED_MODULES:
        raise ModelError(f"it has a stage, {kind!r}, that this Armlet lacks")
    found: type[Stage] = getattr(importlib.import_module(f"{__name__}.{kind}"), kind.capitalize())
    return found
