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

    @property
    def figure(self) -> str:
        return "-" if self.value is None else self._with_unit(self.value)

    @property
    def goal(self) -> str:
        if self.at_least is not None:
            return f">= {self._with_unit(self.at_least)}"
        return "" if self.at_most is None else f"<= {self._with_unit(self.at_most)}"

    @property
    def verdict(self) -> str:
        return {True: "yes", False: "NO", None: ""}[self.met]

    def _with_unit(self, value: float) -> str:
        return f"{value:,} {self.unit}".rstrip()


@dataclass(frozen=True)
class Benchmark:
    runtime: str
    measures: dict[str, Measure]
