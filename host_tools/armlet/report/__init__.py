"""Self-contained HTML reports."""

from armlet.report.figures import Timeline
from armlet.report.page import BandFigures, render_report

__all__ = ["BandFigures", "Timeline", "render_report"]
