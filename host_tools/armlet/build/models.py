"""A model given as itself or as its file, with errors that name the file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from armlet.build.budget import TooLargeError
from armlet_export.model import Model
from armlet_export.modelfile import load_model

ModelSource: TypeAlias = Model | str | os.PathLike[str]


@contextmanager
def opened(source: ModelSource) -> Iterator[Model]:
    if isinstance(source, Model):
        yield source
        return
    try:
        yield load_model(source)
    except TooLargeError as error:
        raise TooLargeError(f"{source}: {error}") from error
