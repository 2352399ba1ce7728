"""Each command's result, for a person to read."""

import shlex
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from armlet.cli.output import print_facts, print_table, say
from armlet.cli.teaching_views import show_repetitions

if TYPE_CHECKING:
    from armlet.benchmark.measure import Benchmark, Measure
    from armlet.build.exporting import Export
    from armlet.datasets.dataset import Dataset
    from armlet.evaluation.comparison import Comparison
    from armlet.evaluation.cross_validation import Evaluation
    from armlet.evaluation.scoring import Score
    from armlet.report.demo import Demo
    from armlet.reproduction import Reproduction
    from armlet.simulator.simulation import Simulation


def show_demo(demo: "Demo") -> None:
    result, band = demo.evaluation, demo.band
    say(f"{len(result.subjects)} people, each new to the model, on {band.runtime}")
    print_facts(
        [
            ("Window accuracy", _score(result.window, "windows")),
            ("Recording accuracy", _score(result.recording, "recordings")),
            *_event_facts(result),
            ("Model size", f"{kib(result.table_bytes)} of tables"),
            ("Peak heap", kib(band.heap_peak_bytes)),
            ("Time for each decision", f"{band.decision_us:.0f} us on this computer"),
            ("Report", demo.report),
            ("Try next", shlex.join(["armlet", "simulate", demo.model, demo.recording])),
        ]
    )
    taught = demo.coaching
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in taught.verdicts.items())
    simulate = ["armlet", "simulate", taught.model, taught.rest, "--expect", taught.label]
    say()
    say(f"Then a new wearer's first {taught.shown_reps} repetitions taught it {taught.label}")
    print_facts(
        [
            ("The rest of the set", f"{taught.reps} counted: {verdicts}"),
            ("Picture", taught.picture),
            ("Try next", shlex.join(simulate)),
        ]
    )


def describe_found(dataset: "Dataset") -> str:
    labels, people = dataset.labels, dataset.subjects
    return (
        f"Found {len(labels)} label{'s' * (len(labels) != 1)} ({_plain(labels)}) and "
        f"{len(people)} {'person' if len(people) == 1 else 'people'} ({_plain(people)})"
    )


def show_evaluation(result: "Evaluation") -> None:
    if result.folds == 1:
        how = f"tested on {', '.join(result.subjects)}"
    else:
        how = f"split by {result.split} into {result.folds} folds"
    say(f"{result.method} on {result.dataset}, {how}")
    print_facts(
        [
            ("Window accuracy", _score(result.window, "windows")),
            ("Recording accuracy", _score(result.recording, "recordings")),
            ("Float reference", _score(result.float_reference, "windows")),
            *_event_facts(result),
            *_real_life_facts(result),
            ("Tables", kib(result.table_bytes)),
        ]
    )
    event_f1 = {label: f"{found.f1:.2f}" for label, found in result.events.by_label.items()}
    print_table(
        ["true \\ answered", *result.labels, "recall", "event F1"],
        [
            [label, *row, percent(recall), event_f1.get(label, "-")]
            for (label, recall), row in zip(result.recall.items(), result.confusion, strict=False)
        ],
    )
    print_table(
        ["person", "windows", "accuracy"],
        [[name, score.count, percent(score.accuracy)] for name, score in result.subjects.items()],
    )


def _event_facts(result: "Evaluation") -> Iterator[tuple[str, str]]:
    found, reps, rejection = result.events.overall, result.reps, result.rejection
    counts = f"{found.right} right, {found.false} false, {found.missed} missed"
    yield "Events", f"F1 {found.f1:.2f}: {counts}"
    if reps:
        named = f"{percent(reps.within_1_and_named)} with the right label too"
        yield "Counted within 1", f"{percent(reps.within_1)} of {reps.count} sets; {named}"
        yield "Named and exact", percent(reps.exact_and_named)
        cut_out = reps.count - reps.in_sessions
        flattery = f"; {cut_out} are cut out, which flatters" * bool(cut_out)
        yield "Sets in whole sessions", f"{reps.in_sessions}{flattery}"
    cost = f"which costs {100 * rejection.accuracy_cost:.1f} points"
    yield "Rejected as unknown", f"{percent(rejection.known_rejected)} of known windows, {cost}"
    if rejection.other_rejected is not None:
        sets = f"{result.events.false_sets_per_hour or 0:.1f} false sets an hour"
        yield "Of `other`, rejected", f"{percent(rejection.other_rejected)}; {sets}"


def _real_life_facts(result: "Evaluation") -> Iterator[tuple[str, str]]:
    for name, reps in result.stress.items():
        if reps:
            title = f"With {name.replace('_', ' ')}"
            yield title, f"{percent(reps.within_1_and_named)} named and within 1"
    for life in result.daily_life:
        where = f"in {life.hours:.1f} hours of {life.dataset}"
        yield "False sets", f"{life.false_sets_per_hour:.2f} an hour, {where}"


def show_comparison(result: "Comparison") -> None:
    say(f"{result.dataset}, split by {result.split} into {result.folds} folds")
    print_table(
        ["method", "windows", "recordings", "tables", "peak heap", "a decision", "real time"],
        [
            [
                entry.method,
                percent(entry.window.accuracy),
                percent(entry.recording.accuracy),
                _figure(entry.table_bytes, "B"),
                kib(entry.heap_peak_bytes),
                _figure(entry.decision_us, "us"),
                _figure(entry.real_time, "x"),
            ]
            for entry in result.methods
            if entry.window and entry.recording
        ],
    )
    for entry in result.methods:
        if entry.error:
            say(f"{entry.method}: {entry.error}")


def show_reproduction(result: "Reproduction") -> None:
    for section in result.sections.values():
        say(f"== {section.title} ==")
        for line in (section.paper, *section.notes, *section.missing):
            say(line)
        for table in section.tables:
            say()
            say(table.title)
            print_table(table.header, table.cells)
        say()
    _show_measures(result.targets.values())
    say()
    say(f"Report: {result.report}")


def show_export(result: "Export") -> None:
    if result.board is None:
        say(f"Wrote {' and '.join(result.files)} to {result.folder}")
        return
    say(f"Wrote {len(result.files)} files for {result.board} to {result.folder}")
    print_facts(
        [
            ("Kernels", result.build),
            ("Tables", kib(result.table_bytes)),
            ("Heap", f"at most about {kib(result.heap_bytes)} of {kib(result.board_heap_bytes)}"),
            ("Flash", f"{kib(result.flash_bytes)} of {kib(result.board_flash_bytes)}"),
        ]
    )


def simulation_json(result: "Simulation") -> dict[str, Any]:
    fields = dict(vars(result))
    if (repetitions := fields.pop("repetitions")) is not None:
        fields["repetitions"] = [
            vars(one) | {"duration_s": round(one.duration_s, 5)} for one in repetitions
        ]
    return fields


def show_simulation(result: "Simulation", is_guided: bool) -> None:
    say(f"{result.file}: {result.label}")
    for event in result.events:
        say(f"  {event.start_s:7.1f} to {event.end_s:7.1f} s  {describe_event(event)}")
    if not result.events and result.repetitions is None:
        say(f"  no events in {len(result.windows)} windows")
    elif not result.events:
        hint = "; without --expect, a set needs three repetitions or more" * (not is_guided)
        say(f"  no repetition was counted{hint}")
    if result.repetitions:
        show_repetitions(result.repetitions)
        say()
    time = f", {result.decision_us:.0f} us for each decision" if result.decision_us else ""
    say(f"  {result.runtime}; peak heap {kib(result.heap_peak_bytes)}{time}")


def describe_event(event: Any) -> str:
    if event.tempo_s is None:
        return event.label
    pace = f"{event.tempo_s:.1f} s each, {event.tilt_degrees} degrees of tilt"
    return f"{event.label}, {event.reps} repetition{'s' * (event.reps != 1)}, {pace}"


def show_facts(facts: dict[str, Any]) -> None:
    by_label = facts.get("by_label", {})
    hidden = ("warnings", "unsure_kinds", "by_label", *(["labels"] if by_label else []))
    print_facts((name, _plain(value)) for name, value in facts.items() if name not in hidden)
    if by_label:
        columns = list(next(iter(by_label.values())))
        print_table(["label", *columns], [[name, *row.values()] for name, row in by_label.items()])


def show_benchmark(result: "Benchmark") -> None:
    say(result.runtime)
    _show_measures(result.measures.values())


def _show_measures(measures: "Iterable[Measure]") -> None:
    print_table(
        ["measure", "figure", "target", "met", "detail"],
        [[m.title, m.figure, m.goal, m.verdict, m.detail] for m in measures],
        left="<  <<",
    )


def percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def kib(size_bytes: int | None) -> str:
    return "not measured" if size_bytes is None else f"{size_bytes / 1024:.1f} KiB"


def _score(score: "Score", things: str) -> str:
    return f"{percent(score.accuracy)} of {score.count:,} {things} (macro F1 {score.macro_f1:.3f})"


def _figure(value: float | None, unit: str) -> str:
    return "-" if value is None else f"{value:,} {unit}".rstrip()


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}={item}" for name, item in value.items())
    if isinstance(value, list):
        items = (" to ".join(map(str, v)) if isinstance(v, list) else str(v) for v in value[:40])
        return ", ".join(items) + ", ..." * (len(value) > 40) or "none"
    return "none" if value is None else str(value)
