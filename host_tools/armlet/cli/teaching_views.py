"""Taught exercises and their repetitions, for a person to read."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from armlet.cli.output import print_facts, print_table, say

if TYPE_CHECKING:
    from armlet.evaluation.coaching import Counts, TeachingEvaluation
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


def show_teaching_evaluation(result: "TeachingEvaluation") -> None:
    people = "1 person" if len(result.people) == 1 else f"{len(result.people)} people"
    say(f"Teaching on {result.dataset}: {people}, tested on later days, on {result.runtime}")
    facts = [
        ("Guided", _counts(result.guided)),
        ("Unprompted, and named", _counts(result.unprompted)),
    ]
    if result.others_good is not None:
        alone = f"{result.others_good_alone:.1%} if only the one that is due is taught"
        facts.append(("Other exercises called good", f"{result.others_good:.1%}; {alone}"))
    if result.false_sets_per_hour is not None:
        hours = f"in {result.daily_life_hours:.1f} hours of daily life"
        facts.append(("False sets", f"{result.false_sets_per_hour:.2f} an hour, {hours}"))
    print_facts(facts)
    print_table(
        ["exercise", "sets", "guided, within 1", "exact", "unprompted, within 1", "exact"],
        [
            [
                label,
                modes["guided"].count,
                *(f"{share:.1%}" for one in modes.values() for share in (one.within_1, one.exact)),
            ]
            for label, modes in result.by_label.items()
        ],
    )


def _counts(counts: "Counts") -> str:
    return f"{counts.within_1:.1%} of {counts.count} sets within 1; {counts.exact:.1%} exact"
