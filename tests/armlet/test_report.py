import re
from dataclasses import replace

import armlet
from armlet.report.figures import Timeline
from armlet.report.page import BandFigures, render_report
from tests import synthetic

LABEL = "<script>$\\nope$"


def test_the_page_stands_alone_and_labels_stay_text():
    data = synthetic.dataset()
    data = data.with_examples(
        replace(e, label=LABEL) if e.label == "curl" else e for e in data.examples
    )
    result = armlet.evaluate(data, "svm-ovo", jobs=1)
    timeline = Timeline("p0", data.signals()[0], [(0, 12, LABEL)], [(1, 11, LABEL)])
    page = render_report(result, BandFigures("a runtime", 2048, 50), timeline, "made up")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:", "data:"]
    assert "2.0 KiB" in page
