"""How much Armlet will read. A week at 100 Hz is 60 million rows."""

from armlet_export.errors import ArmletError

MOST_ROWS = 125_000_000
MOST_SIGNAL_S = 14 * 86_400
MOST_TEXT_BYTES = 16 << 30
MOST_WHOLE_BYTES = 64 << 20
"""For JSON and for lists, which are held in memory. A workbook may unpack to four times it."""
LONGEST_LINE = 1 << 16


def require_within(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise ArmletError(
            f"it has about {amount:,.0f} {what}, and the limit is {limit:,}; split it"
        )
