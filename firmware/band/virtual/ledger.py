"""Where the virtual band's time has gone, from which its battery's life can be estimated."""

PARTS = ("idle", "asleep", "radio", "screen", "motor")


class Ledger:
    """The processor is idle, asleep, or else busy. The other parts run beside it."""

    def __init__(self, now_ms: int = 0) -> None:
        self._began_ms = now_ms
        self._total_ms = dict.fromkeys(PARTS, 0)
        self._starts = dict.fromkeys(PARTS, 0)
        self._on_since_ms: dict[str, int] = {}

    def switch(self, part: str, on: bool, now_ms: int) -> None:
        if on and part not in self._on_since_ms:
            self._on_since_ms[part] = now_ms
            self._starts[part] += 1
        elif not on and part in self._on_since_ms:
            self._total_ms[part] += now_ms - self._on_since_ms.pop(part)

    def read(self, now_ms: int) -> dict[str, int]:
        """Each part's time in ms, and how often it was started."""
        entries = {"total_ms": now_ms - self._began_ms}
        for part, total_ms in self._total_ms.items():
            entries[f"{part}_ms"] = total_ms + now_ms - self._on_since_ms.get(part, now_ms)
            entries[f"{part}_starts"] = self._starts[part]
        entries["busy_ms"] = entries["total_ms"] - entries["idle_ms"] - entries["asleep_ms"]
        return entries
