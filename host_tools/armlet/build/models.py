"""A model given as itself or as its file, with errors that name the file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from armlet.build.budget import TooLargeError
from armlet_export.modelfile import load_model
from armlet_export.taught import AnyModel

ModelSource: TypeAlias = AnyModel | str | os.PathLike[str]


@contextmanager
def opened(source: ModelSource) -> Iterator[AnyModel]:
    if isinstance(source, AnyModel):
        yield source
        return
    try:
        yield load_model(source)
    except TooLargeError as error:
        raise TooLargeError(f"{source}: {error}") from error
