"""Puts figures and numbers into a page that needs no network and no other file."""

from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from armlet.evaluation.cross_validation import Evaluation
from armlet.report.demo_coaching import CoachedSet
from armlet.report.figures import Timeline, draw_people, draw_timeline


@dataclass(frozen=True)
class BandFigures:
    """What was measured while the firmware ran."""

    runtime: str
    heap_peak_bytes: int | None
    decision_us: float


def render_report(
    evaluation: Evaluation,
    band: BandFigures,
    timeline: Timeline,
    credit: str,
    coached: CoachedSet | None = None,
) -> str:
    return render(
        "demo.html",
        result=evaluation,
        band=band,
        subject=timeline.subject,
        people_picture=draw_people(evaluation),
        timeline_picture=draw_timeline(timeline, evaluation.labels),
        credit=credit,
        coached=coached,
    )


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("armlet.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["percent"] = lambda share: f"{100 * share:.1f}%"
    return environment.get_template(template).render(**values)
