"""A chart's dot or bar for each day, in SVG. A year has thousands, which Jinja draws slowly."""

from collections.abc import Mapping
from datetime import date

from markupsafe import Markup, escape

from armlet.clinic.views.charts import Chart

_WHOLE_UNITS = ("°", " cm", "%")
_LOWEST_BAR_Y = 98  # so that a day with nothing still shows
_DAYS_OF_SMALL_DOTS = 100


def number(value: float, unit: str = "") -> str:
    return f"{round(value, 0 if unit in _WHOLE_UNITS else 1):g}{unit}"


def dots(chart: Chart, values: Mapping[date, float], unit: str) -> Markup:
    radius, unit = 2.5 if chart.days < _DAYS_OF_SMALL_DOTS else 1.2, str(escape(unit))
    marks = (
        f'<circle cx="{chart.x(day)}%" cy="{chart.y(value)}%" r="{radius}">'
        f"<title>{day}: {number(value, unit)}</title></circle>"
        for day, value in values.items()
    )
    return Markup("\n".join(marks))


def bars(
    chart: Chart,
    values: Mapping[date, float],
    unit: str,
    scale: float,
    reported: Mapping[date, float],
) -> Markup:
    """`reported` is the part of each value that no sensor saw."""
    marks, width, unit = [], chart.bar_width, str(escape(unit))
    for day, value in values.items():
        y = min(chart.y(scale * value), _LOWEST_BAR_Y)
        place = f'x="{round(chart.x(day) - width / 2, 2)}%" y="{y}%" width="{width}%"'
        kind, title = "" if value else ' class="none"', f"{day}: {number(scale * value, unit)}"
        marks.append(
            f'<rect {place} height="{round(100 - y, 1)}%"{kind}><title>{title}</title></rect>'
        )
        if part := scale * reported.get(day, 0):
            marks.append(
                f'<rect class="reported" {place} height="{round(100 - chart.y(part), 1)}%">'
                f"<title>{title}, of which {number(part, unit)} self-reported</title></rect>"
            )
    return Markup("\n".join(marks))
