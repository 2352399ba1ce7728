"""The built-in `shoulder` set, which the package seglearn carries."""

import hashlib
import importlib.metadata
import io
from pathlib import Path

import numpy as np

from armlet.datasets.dataset import Dataset, Example
from armlet.readers.signal import to_codes
from armlet_export.errors import ArmletError

_FILE = "seglearn/data/watch_dataset.npy"
_SHA256 = "eb122f23cdf06ef6bd6c6c5312958ec5cf9d038e2e6d457b8081662c75a42537"
_RATE_HZ = 50
_REPS = 20  # what people were asked to do; nobody counted
_REMEDY = "run `pip install --force-reinstall --no-deps seglearn==1.2.5`"
_CREDIT = "Shoulder physiotherapy recordings by Burns et al., 2018, from seglearn (BSD licence)"


def read_shoulder() -> Dataset:
    """Seven exercises by ten people on each arm, in the watch's own axes."""
    try:
        path = Path(str(importlib.metadata.distribution("seglearn").locate_file(_FILE)))
        content = path.read_bytes()
    except (importlib.metadata.PackageNotFoundError, OSError) as error:
        raise ArmletError(f"shoulder: its recordings are not installed; {_REMEDY}") from error
    # The file is a pickle, which can run code: open only the very bytes that are known.
    if hashlib.sha256(content).hexdigest() != _SHA256:
        raise ArmletError(f"{path}: is not the published file, so it was not opened; {_REMEDY}")
    sets = np.load(io.BytesIO(content), allow_pickle=True).item()
    examples = []
    for samples, exercise, person, right in zip(
        sets["X"], sets["y"], sets["subject"], sets["side"], strict=True
    ):
        label, subject = sets["y_labels"][exercise], f"p{person}"
        codes = to_codes(samples[:, :3], _RATE_HZ)
        name = f"{subject}-{'right' if right else 'left'}-{label}"
        examples.append(Example(name, subject, label, codes, 0, len(codes), _REPS))
    return Dataset("shoulder", tuple(sorted(examples, key=lambda e: e.name)), _CREDIT)
