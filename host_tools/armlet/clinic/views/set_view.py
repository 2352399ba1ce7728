"""One set, opened: its repetitions, and its mean path beside the reference's."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from armlet.clinic.records.corrections import labels_for
from armlet.clinic.tables import BAND, Band, Correction, ExerciseSet, Repetition, TaughtExercise
from armlet.clinic.taught import reference_in
from armlet_export.arithmetic import Array
from armlet_export.coach.measuring import POINTS
from armlet_export.coach.reference import Reference

_ZERO = 128
_EFFORT = 3


@dataclass(frozen=True)
class Curve:
    """One figure at each point of a path, out and back."""

    title: str
    done: list[float]
    shown: list[float]
    """Empty if the clinic does not have the reference."""


@dataclass(frozen=True)
class SetView:
    set: ExerciseSet
    device: str
    repetitions: list[Repetition]
    reference: Reference | None
    """What it was judged against, if that came to the device in a plan."""
    taught_s: int | None
    curves: list[Curve]
    correction: Correction | None
    labels: list[str]
    """What it can be corrected to."""


def view_set(db: Session, one: ExerciseSet) -> SetView:
    rows = select(Repetition).filter_by(set_id=one.id).order_by(Repetition.start_s)
    repetitions = list(db.scalars(rows))
    device = db.scalar(select(Band.kind).filter_by(id=one.band_id)) or BAND
    correction, labels = db.get(Correction, one.id), labels_for(db, one)
    if not one.path:
        return SetView(one, device, repetitions, None, None, [], correction, labels)
    taught = db.get(TaughtExercise, one.reference_id) if one.reference_id else None
    reference = reference_in(taught) if taught else None
    path = np.frombuffer(one.path, np.uint8).reshape(POINTS, -1).astype(float) - _ZERO
    taught_s = taught.added_s if taught else None
    curves = _curves(path, reference)
    return SetView(one, device, repetitions, reference, taught_s, curves, correction, labels)


def _curves(path: Array, reference: Reference | None) -> list[Curve]:
    turned = "Angle from the start, degrees"
    if not reference:
        return [Curve(turned, _angles(path), [])]
    shown = reference.path.astype(float)
    angles = Curve(turned, _angles(path), _angles(shown))
    if reference.kind == "lift":
        peak = max(np.abs(shown[:, _EFFORT]).max(), 1)
        done, asked = ((100 * each[:, _EFFORT] / peak).tolist() for each in (path, shown))
        return [Curve("Upward effort, % of the demonstration's peak", done, asked), angles]
    out = _directions(shown)[: POINTS // 2]
    axis = _unit(np.cross(out[:-1], out[1:]).sum(axis=0))
    done, asked = (_sideways(each, axis) for each in (path, shown))
    return [angles, Curve("Drift to the side, degrees", done, asked)]


def _angles(path: Array) -> list[float]:
    directions = _directions(path)
    return np.degrees(np.arccos(np.clip(directions @ directions[0], -1, 1))).tolist()


def _sideways(path: Array, axis: Array) -> list[float]:
    """How far the limb leaves the plane in which the demonstration turned about `axis`."""
    degrees = np.degrees(np.arcsin(np.clip(_directions(path) @ axis, -1, 1)))
    return (degrees - degrees[0]).tolist()


def _directions(path: Array) -> Array:
    return _unit(path[:, :_EFFORT])


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
