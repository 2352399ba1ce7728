"""How a recording, a dataset or a model was understood."""

import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from armlet.datasets.checks import find_troubles
from armlet.datasets.dataset import Dataset
from armlet.datasets.loading import is_dataset, load_dataset
from armlet.readers.hints import Hints
from armlet.readers.loading import read_recording
from armlet.readers.recording import Piece, Recording
from armlet_export.arithmetic import RATE_HZ
from armlet_export.errors import ArmletError
from armlet_export.model import Model
from armlet_export.modelfile import is_model_file, load_model
from armlet_export.taught import TaughtModel


def inspect(
    source: str | os.PathLike[str],
    *,
    plot: str | os.PathLike[str] | None = None,
    layout: str | None = None,
    **hints: Any,
) -> dict[str, Any]:
    """Facts about `source`, whose `kind` is `recording`, `dataset` or `model`.

    `hints` are those of `read_recording`. `plot` is a picture to draw of the signals, or of
    a taught model's references. `layout` is that of `load_dataset`.
    """
    if not is_dataset(source) and is_model_file(Path(source)):
        return _inspect_model(source, plot, Hints(**hints))
    from armlet.readers.pipeline import is_labelled  # pandas is slow to import

    rows: dict[str, Sequence[Piece]]
    many = is_dataset(source) or is_labelled(Path(source), Hints(**hints))
    dataset = load_dataset(source, layout=layout, **hints) if many else None
    # One person doing one thing is a recording, whatever columns say so.
    if dataset and (is_dataset(source) or len(dataset.labels) * len(dataset.subjects) > 1):
        facts = describe_dataset(dataset)
        rows = {label: _end_to_end(dataset.with_labels([label])) for label in dataset.labels}
    else:
        recording = read_recording(source, **hints)
        facts, rows = describe_recording(recording), {recording.name: recording.pieces}
    if plot:
        from armlet.report.signal_plot import plot_signals

        plot_signals(rows, Path(plot))
    return facts


def _inspect_model(
    path: str | os.PathLike[str], plot: str | os.PathLike[str] | None, hints: Hints
) -> dict[str, Any]:
    if hints != Hints():
        raise ArmletError(f"{path}: is a model, so --rate and the like do not apply")
    model = load_model(path)
    if isinstance(model, Model):
        if plot:
            raise ArmletError(
                f"{path}: is a model with no taught exercise, so --plot does not apply"
            )
        return describe_model(model, path)
    if plot:
        from armlet.report.lesson_plot import plot_references

        plot_references(model.references, Path(plot))
    return describe_taught(model, path)


def _end_to_end(dataset: Dataset) -> list[Piece]:
    starts_s = np.cumsum([0, *(example.duration_s + 1 for example in dataset.examples)])
    return [
        Piece(start_s, e.signal()) for start_s, e in zip(starts_s, dataset.examples, strict=False)
    ]


def describe_recording(recording: Recording) -> dict[str, Any]:
    pieces = recording.pieces
    gaps = [
        [round(before.start_s + len(before.codes) / RATE_HZ, 2), round(after.start_s, 2)]
        for before, after in pairwise(pieces)
    ]
    return {
        "kind": "recording",
        "file": recording.name,
        "samples": recording.samples,
        "rate_hz": recording.rate_hz,
        "unit": recording.unit,
        "duration_s": round(recording.duration_s, 3),
        "mean_g": np.round(recording.mean_g, 4).tolist(),
        "saturated_share": round(recording.saturated_share, 4),
        **recording.facts,
        "lost_samples": recording.lost_samples,
        "gaps_s": gaps,
        "warnings": list(recording.warnings),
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
        "warnings": find_troubles(dataset),
    }


def describe_model(model: Model, path: str | os.PathLike[str]) -> dict[str, Any]:
    return {
        "kind": "model",
        "file": os.fspath(path),
        "method": model.notes.get("method"),
        "labels": list(model.labels),
        "kinds": dict(zip(model.labels, model.kinds, strict=True)),
        "unsure_kinds": model.notes.get("unsure_kinds", []),
        "counts": bool(model.trust),
        "window_s": model.window_samples / RATE_HZ,
        "hop_s": model.hop_samples / RATE_HZ,
        "stages": [stage.kind for stage in model.stages],
        "table_bytes": model.table_bytes,
        "file_bytes": Path(path).stat().st_size,
        **{key: model.notes.get(key) for key in ("settings", "recordings", "people")},
        "warnings": model.notes.get("warnings", []),
    }


def describe_taught(model: TaughtModel, path: str | os.PathLike[str]) -> dict[str, Any]:
    figures = ("label", "kind", "range_degrees", "travel_cm", "duration_s", "hold_s")
    seen, unseen = model.notes.get("seen", {}), {"reps": None, "source": None}
    return {
        "kind": "model",
        "file": os.fspath(path),
        "method": "taught",
        "labels": list(model.labels),
        "exercises": [
            {name: getattr(reference, name) for name in figures} | seen.get(reference.label, unseen)
            for reference in model.references
        ],
        "left_out": model.notes.get("left_out", {}),
        "alike": model.notes.get("alike", []),
        "trained": describe_model(model.trained, path) if model.trained else None,
        "table_bytes": model.table_bytes,
        "file_bytes": Path(path).stat().st_size,
        "warnings": model.notes.get("warnings", []),
    }


def _duration_s(dataset: Dataset) -> float:
    return round(dataset.duration_s, 1)
