"""How much input is accepted. Each limit is far above real use; past one, reading stops at once."""

from __future__ import annotations

from bayes_srgm.errors import InputError

FILE_BYTES = 1_000_000_000
JSON_BYTES = 300_000_000
WORKBOOK_BYTES = 500_000_000  # unpacked
ROWS = 5_000_000
COLUMNS = 20_000
WORKBOOK_CELLS = 50_000_000
JSON_DEPTH = 100
PERIODS = 10_000
GROUPS = 5_000
FAULTS_PER_PERIOD = 10**9


def exceeded(what: str, limit: int, unit: str, remedy: str = "Export fewer rows or columns.") -> InputError:
    """The error for input past a limit."""
    return InputError(f"{what} is past the limit of {limit:,} {unit}. {remedy}")
