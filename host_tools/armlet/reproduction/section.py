"""What one study of a paper gives: tables, targets and pictures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from sklearn.metrics import confusion_matrix

from armlet.benchmark.measure import Measure
from armlet.build.budget import TooLargeError
from armlet.datasets.dataset import Dataset
from armlet.evaluation.scoring import Outcome, window_labels
from armlet.simulator.simulation import simulate
from armlet_export.arithmetic import RATE_HZ, Array
from armlet_export.model import Model

Cell: TypeAlias = str | float | None
_HEAP_BYTES = 64 * 1024


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Cell]]
    """Numbers are percentages, unless the title says otherwise."""
    group: str = ""
    """Neighbours of one group stand side by side in the report."""
    decimals: int = 1

    @property
    def cells(self) -> list[list[str]]:
        return [[self._text(cell) for cell in row] for row in self.rows]

    def _text(self, cell: Cell) -> str:
        return (
            cell if isinstance(cell, str) else "-" if cell is None else f"{cell:.{self.decimals}f}"
        )


@dataclass(frozen=True)
class Section:
    title: str
    paper: str
    notes: list[str]
    """The protocols, and how the data differ from the paper's."""
    missing: list[str] = field(default_factory=list)
    """Where to get the sets that would fill the gaps."""
    tables: list[Table] = field(default_factory=list)


@dataclass
class Study:
    section: Section
    targets: dict[str, Measure] = field(default_factory=dict)
    pictures: dict[str, str] = field(default_factory=dict)
    """Data URLs, by caption."""

    def add(self, *tables: Table) -> None:
        self.section.tables.extend(tables)

    def measure_cost(self, model: Model, dataset: Dataset, real_time: int = 1000) -> None:
        """Run `model` on the simulator under the heap limit, and hold it to its targets."""
        method = model.notes["method"]
        title, heap, speed = f"{method} on {dataset.name}", None, None
        try:
            (run,) = simulate(model, dataset.excerpt(), heap=_HEAP_BYTES)
            if run.heap_peak_bytes and run.decision_us:
                heap = run.heap_peak_bytes
                speed = round(1e6 * model.hop_samples / RATE_HZ / run.decision_us)
            detail = f"under --heap 64k; {model.table_bytes:,} B of tables" if heap else run.runtime
        except TooLargeError as error:
            detail = str(error)
        key = f"{method}/{dataset.name}"
        self.targets[f"{key}/heap"] = Measure(
            f"{title}: heap", heap, "B", detail, at_most=_HEAP_BYTES
        )
        self.targets[f"{key}/speed"] = Measure(
            f"{title}: real time", speed, "x", at_least=real_time
        )


def matrix(title: str, labels: Sequence[str], shares: Array, group: str) -> Table:
    """A confusion matrix in percent, with a row for each true label."""
    rows: list[list[Cell]] = [
        [label, *rounded(row)] for label, row in zip(labels, shares, strict=True)
    ]
    return Table(title, ["", *labels], rows, group)


def confusion(outcomes: Sequence[Outcome], labels: Sequence[str], *, whole: bool) -> Array:
    """In percent of each true label's windows or, if `whole`, of its recordings."""
    pairs = ([o.truth for o in outcomes], [o.label for o in outcomes])
    truths, answers = pairs if whole else window_labels(outcomes)
    counts = confusion_matrix(truths, answers, labels=list(labels))
    return np.asarray(100 * counts / [[max(truths.count(label), 1)] for label in labels])


def rates(shares: Array) -> list[float]:
    """TPR, FPR, precision, recall and F-score of a confusion matrix in percent, as Bisio et al."""
    right, answered = np.diag(shares), shares.sum(axis=0)
    recall, precision = right.mean(), 100 * np.mean(right / np.maximum(answered, 1e-9))
    false = np.mean(answered - right) / (len(shares) - 1)
    return rounded(
        [recall, false, precision, recall, 2 * precision * recall / max(precision + recall, 1e-9)]
    )


def rounded(values: Sequence[float] | Array) -> list[float]:
    return [round(float(value), 2) for value in values]
