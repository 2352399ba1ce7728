"""`python -m tests.armlet.readers.makers FIRST END [FOLDER]` counts the outcomes of those seeds.

With a folder, it keeps the files there, and lists each wrong reading and needless refusal.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.armlet.readers.makers.verdicts import judge
from tests.conftest import SHARED

OUTCOMES = ("right", "refused", "wrong")


def main(first, end, kept=None):
    counts = Counter()
    for seed in range(int(first), int(end)):
        with tempfile.TemporaryDirectory() as scratch:
            verdict = judge(seed, SHARED, Path(kept or scratch))
        counts[verdict.case.kind, verdict.outcome] += 1
        if kept and verdict.is_fault:
            print(verdict)
    print("| Files | Right | Refused | Wrong |\n|---|---|---|---|")
    for kind in ("unambiguous", "ambiguous", "unusable"):
        print(f"| {kind} |", " | ".join(str(counts[kind, outcome]) for outcome in OUTCOMES), "|")


if __name__ == "__main__":
    main(*sys.argv[1:])
