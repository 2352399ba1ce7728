"""A measured figure, beside the target that it is held to."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Measure:
    """`value` is None where the machine could not make the measurement, and `detail` says why."""

    title: str
    value: float | None
    unit: str
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None
    met: bool | None = field(init=False)
    """None if there is no value, or no target."""

    def __post_init__(self) -> None:
        met = None
        if self.value is not None and self.at_least is not None:
            met = self.value >= self.at_least
        elif self.value is not None and self.at_most is not None:
            met = self.value <= self.at_most
        object.__setattr__(self, "met", met)


@dataclass(frozen=True)
class Benchmark:
    runtime: str
    measures: dict[str, Measure]
