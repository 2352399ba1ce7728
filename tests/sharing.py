"""Lets the workers of one test run share what is slow to make, such as a trained model."""

import fcntl
import os
import pickle
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path
from tempfile import TemporaryDirectory

_FOLDER = "ARMLET_TEST_SHARE"


@contextmanager
def share():
    """Workers that start within this find its folder."""
    with TemporaryDirectory() as folder:
        os.environ[_FOLDER] = folder
        yield


def made_once(make):
    """As `functools.cache`, across the workers. While one makes it, the others wait."""

    @cache
    @wraps(make)
    def made(*names):
        if _FOLDER not in os.environ:
            return make(*names)
        path = Path(os.environ[_FOLDER], " ".join((make.__name__, *names)))
        with open(f"{path}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                path.write_bytes(pickle.dumps(make(*names)))
        return pickle.loads(path.read_bytes())

    return made
