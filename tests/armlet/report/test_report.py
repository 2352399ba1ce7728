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


def test_a_label_that_was_only_answered_has_a_column_but_no_recall():
    result = armlet.evaluate(synthetic.dataset(), "c45", jobs=1)
    result = replace(result, labels=["unknown", "curl"], confusion=[[0, 0], [1, 3]])
    timeline = Timeline("p0", synthetic.dataset().signals()[0], [(0, 12, "curl")], [])
    page = render_report(result, BandFigures("a runtime", 2048, 50), timeline, "made up")
    assert '<th scope="col">unknown</th>' in page
    assert '<th scope="row">unknown</th>' not in page
    assert "<td>75.0%</td>" in page
