"""Taught exercises and their repetitions, for a person to read."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from armlet.cli.output import print_facts, print_table, say

if TYPE_CHECKING:
    from armlet_export.coach.results import Repetition


def show_taught(facts: dict[str, Any]) -> None:
    count, trained = len(facts["exercises"]), facts["trained"]
    say(f"{facts['file']}: {count} taught exercise{'s' * (count > 1)}")
    print_table(
        ["exercise", "kind", "repetitions", "range", "pace", "hold", "shown in"],
        [
            [
                one["label"],
                one["kind"],
                one["reps"] or "-",
                _range(one),
                f"{one['duration_s']:.1f} s",
                f"{one['hold_s']:.1f} s",
                one["source"] or "-",
            ]
            for one in facts["exercises"]
        ],
        left="<<    <",
    )
    more = {
        "Left out": ", ".join(facts["left_out"]),
        "Trained beside them": trained and f"{', '.join(trained['labels'])} ({trained['method']})",
        "Picture": facts.get("picture"),
    }
    if any(more.values()):
        say()
        print_facts((name, value) for name, value in more.items() if value)


def _range(exercise: dict[str, Any]) -> str:
    if exercise["travel_cm"] is None:
        return f"{exercise['range_degrees']:.0f} degrees"
    return f"{exercise['travel_cm']:.0f} cm"


def show_repetitions(repetitions: "Sequence[Repetition]") -> None:
    print_table(
        ["start", "exercise", "verdict", "tilt", "range", "duration", "hold"],
        [
            [
                f"{one.start_s:.1f} s",
                one.label,
                one.verdict,
                f"{one.range_degrees:.0f} degrees",
                f"{one.range_share:.0%}",
                f"{one.duration_s:.1f} s",
                f"{one.hold_s:.1f} s",
            ]
            for one in repetitions
        ],
        left=" <<",
    )
