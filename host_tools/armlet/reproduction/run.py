"""Runs the studies, and writes their report."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from armlet.benchmark.measure import Measure
from armlet.build.folder import write_folder
from armlet.progress import Progress, silent
from armlet.report.page import render
from armlet.reproduction.activities import activities, exercises
from armlet.reproduction.direction import direction
from armlet.reproduction.posture import posture
from armlet.reproduction.primitives import primitives
from armlet.reproduction.section import Section
from armlet.reproduction.sources import Sources
from armlet_export.errors import ArmletError

_STUDIES = {s.__name__: s for s in (activities, exercises, direction, posture, primitives)}
_REPORT = "report.html"


@dataclass(frozen=True)
class Reproduction:
    sections: dict[str, Section]
    targets: dict[str, Measure]
    report: str


def reproduce(
    data: str | os.PathLike[str] | None,
    folder: str | os.PathLike[str],
    only: Iterable[str] | None = None,
    *,
    progress: Progress = silent,
) -> Reproduction:
    """Run each study on the sets under `data`. One that lacks its set gives the paper's alone."""
    names = [name.strip() for name in only or _STUDIES]
    for name in (name for name in names if name not in _STUDIES):
        raise ArmletError(f"there is no study {name!r}; choose from {', '.join(_STUDIES)}")
    studies = {}
    with TemporaryDirectory(prefix="armlet-") as scratch:
        sources = Sources(Path(data) if data else None, Path(scratch))
        for done, name in enumerate(names):
            progress("Reproducing", done, len(names))
            studies[name] = _STUDIES[name](sources)
        progress("Reproducing", len(names), len(names))
    targets = {key: target for study in studies.values() for key, target in study.targets.items()}
    parts = [
        (
            study,
            [
                list(tables)
                for _, tables in groupby(study.section.tables, lambda t: t.group or t.title)
            ],
        )
        for study in studies.values()
    ]
    page = render(
        "reproduction.html", parts=parts, targets=targets.values(), credits=sources.credits
    )
    write_folder(Path(folder), {_REPORT: page.encode()})
    sections = {name: study.section for name, study in studies.items()}
    return Reproduction(sections, targets, os.path.join(folder, _REPORT))
