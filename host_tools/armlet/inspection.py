"""How a recording, a dataset or a model was understood."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from armlet.data.dataset import Dataset
from armlet.data.loading import is_dataset, load_dataset
from armlet.data.recording import Recording, read_recording
from armlet_export.arithmetic import CODES_PER_G, RATE_HZ, ZERO_G_CODE
from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.modelfile import is_model_file, load_model


def inspect(
    source: str | os.PathLike[str], *, rate_hz: float | None = None, unit: str | None = None
) -> dict[str, Any]:
    """Facts about `source`, whose `kind` is `recording`, `dataset` or `model`."""
    if not is_dataset(source) and not is_model_file(Path(source)):
        return describe_recording(read_recording(source, rate_hz, unit))
    if rate_hz is not None or unit is not None:
        raise ArmletError(
            f"{source}: is not one recording, so --rate and --unit do not apply; "
            "a dataset gives them in recordings.csv"
        )
    if is_dataset(source):
        return describe_dataset(load_dataset(source))
    return describe_model(load_model(source), source)


def describe_recording(recording: Recording) -> dict[str, Any]:
    beyond = np.abs(recording.g) > ZERO_G_CODE / CODES_PER_G + 1e-9
    return {
        "kind": "recording",
        "file": recording.name,
        "samples": len(recording.g),
        "rate_hz": recording.rate_hz,
        "unit": recording.unit,
        "duration_s": round(recording.duration_s, 3),
        "mean_g": recording.g.mean(axis=0).round(4).tolist(),
        "saturated_share": round(float(beyond.any(axis=1).mean()), 4),
    }


def describe_dataset(dataset: Dataset) -> dict[str, Any]:
    return {
        "kind": "dataset",
        "name": dataset.name,
        "recordings": len(dataset.examples),
        "duration_s": _duration_s(dataset),
        "subjects": dataset.subjects,
        "labels": dataset.labels,
        "by_label": {
            label: {
                "recordings": len(part.examples),
                "people": len(part.subjects),
                "duration_s": _duration_s(part),
            }
            for label in dataset.labels
            for part in [dataset.with_labels([label])]
        },
    }


def describe_model(model: Model, path: str | os.PathLike[str]) -> dict[str, Any]:
    return {
        "kind": "model",
        "file": os.fspath(path),
        "method": model.notes.get("method"),
        "labels": list(model.labels),
        "window_s": model.window_samples / RATE_HZ,
        "hop_s": model.hop_samples / RATE_HZ,
        "stages": [stage.kind for stage in model.stages],
        "table_bytes": model.table_bytes,
        "file_bytes": Path(path).stat().st_size,
        **{key: model.notes.get(key) for key in ("settings", "recordings", "people")},
        "warnings": model.notes.get("warnings", []),
    }


def _duration_s(dataset: Dataset) -> float:
    return round(sum(example.duration_s for example in dataset.examples), 1)
