"""A model of taught exercises, which may carry a trained model beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from armlet_export.arithmetic import Array
from armlet_export.coach.coach import coach
from armlet_export.coach.reference import REFERENCE_BYTES, Reference
from armlet_export.coach.results import Coaching, Goal
from armlet_export.errors import ArmletError, ModelError
from armlet_export.model import Model, as_codes

MOST_REFERENCES = 32


@dataclass(frozen=True, eq=False)
class TaughtModel:
    """Exercises that one wearer demonstrated. It computes, bit for bit, what the band computes.

    Parameters
    ----------
    references : tuple of Reference
        One for each exercise, with different labels.
    trained : Model or None, default=None
        A trained model that the band runs beside them.
    notes : mapping, default={}
        What teaching saw and warned of. The band does not read this.
    """

    references: tuple[Reference, ...]
    trained: Model | None = None
    notes: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        named = all(isinstance(label, str) and label for label in self.labels)
        if not named or not 1 <= len(set(self.labels)) == len(self.labels) <= MOST_REFERENCES:
            raise ModelError(f"it needs 1 to {MOST_REFERENCES} exercises, with different labels")

    @property
    def labels(self) -> tuple[str, ...]:
        """Those of the taught exercises."""
        return tuple(reference.label for reference in self.references)

    @property
    def table_bytes(self) -> int:
        """The size of the references, and of the trained model's tables."""
        trained = self.trained.table_bytes if self.trained else 0
        return REFERENCE_BYTES * len(self.references) + trained

    def reference(self, label: str) -> Reference:
        """The exercise of that label, in any case."""
        for fold in (str, str.casefold):
            for reference in self.references:
                if fold(reference.label) == fold(label):
                    return reference
        raise ArmletError(f"{label!r} has not been taught; choose from {', '.join(self.labels)}")

    def goal(
        self, expect: str | None, range_share: float | None = None, hold_s: float | None = None
    ) -> Goal | None:
        if expect is not None:
            return Goal(self.reference(expect).label, range_share, hold_s)
        if range_share is not None or hold_s is not None:
            raise ArmletError("a range or a hold to reach needs the exercise to expect; give that")
        return None

    def coach(
        self,
        codes: Array,
        expect: str | None = None,
        range_share: float | None = None,
        hold_s: float | None = None,
    ) -> Coaching:
        """The `repetitions` and `events` that the band reports for codes (time, 3).

        It is guided if it is told which exercise to `expect`, and may then be given a range, as a
        share of the demonstration's, and a hold to reach.
        """
        return coach(self.references, as_codes(codes), self.goal(expect, range_share, hold_s))


AnyModel: TypeAlias = Model | TaughtModel


def trained_part(model: AnyModel | None) -> Model | None:
    return model.trained if isinstance(model, TaughtModel) else model
