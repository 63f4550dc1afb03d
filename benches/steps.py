"""The requests that are timed, and how two answers to one are compared."""

import datetime
import decimal
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
# The rows of the window, and how many rows the level has.
Answer = tuple[list[Json], int]

PIVOT_SEPARATOR = "\x1f"
LOOKUP = re.compile(r"lookup\((\w+), (\w+)\.(\w+), \2\.(\w+)\)")


@dataclass(frozen=True)
class Step:
    """One AG Grid request, with its parts laid out for the peers."""

    name: str
    request: Json
    table: str = "lineitem"

    def starting_at(self, start: int) -> "Step":
        window = {"startRow": start, "endRow": start + self.window[1]}
        return Step(self.name, self.request | window, self.table)

    def next_page(self) -> "Step":
        return self.starting_at(sum(self.window))

    @property
    def window(self) -> tuple[int, int]:
        """The first row, and how many."""
        return self.request["startRow"], self.request["endRow"] - self.request["startRow"]

    @property
    def formulas(self) -> dict[str, str]:
        """The SQL of each calculated column that is not a lookup."""
        columns = self.request.get("calculatedCols", [])
        return {c["colId"]: c["sql"] for c in columns if not LOOKUP.fullmatch(c["sql"])}

    @property
    def lookups(self) -> dict[str, tuple[str, ...]]:
        """For each column that is a lookup: its own key, the other table, its key and its value."""
        found = {
            c["colId"]: LOOKUP.fullmatch(c["sql"]) for c in self.request.get("calculatedCols", [])
        }
        return {name: match.groups() for name, match in found.items() if match}

    @property
    def filters(self) -> dict[str, Json]:
        return dict(self.request.get("filterModel", {}))

    @property
    def groups(self) -> list[str]:
        return [column["id"] for column in self.request.get("rowGroupCols", [])]

    @property
    def opened(self) -> list[tuple[str, str]]:
        """The column and the key of each open group."""
        return list(zip(self.groups, self.request.get("groupKeys", []), strict=False))

    @property
    def level(self) -> str | None:
        """The column that the rows of the answer are grouped by, if any."""
        return next(iter(self.groups[len(self.opened) :]), None)

    @property
    def pivot(self) -> str | None:
        return next((column["id"] for column in self.request.get("pivotCols", [])), None)

    @property
    def values(self) -> list[tuple[str, str]]:
        """Each column to aggregate, with its function."""
        return [(value["id"], value["aggFunc"]) for value in self.request.get("valueCols", [])]

    @property
    def sort(self) -> list[tuple[str, bool]]:
        """Each sort key, and whether it descends."""
        return [(key["colId"], key["sort"] == "desc") for key in self.request.get("sortModel", [])]


def read_steps(path: Path) -> list[Step]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return [Step(**step) for step in map(json.loads, lines)]


def same(expected: object, found: Any) -> bool:
    if expected is None or found is None:
        return expected is found
    if isinstance(expected, datetime.datetime):
        # DuckDB truncates a date to a timestamp.
        return expected.isoformat() in (str(found), f"{found}T00:00:00")
    if isinstance(expected, datetime.timedelta):
        return expected.days == int(found)
    if isinstance(expected, datetime.date):
        return expected.isoformat() == str(found)
    if isinstance(expected, int):
        return expected == int(found)
    if isinstance(expected, float | decimal.Decimal):
        return abs(float(expected) - float(found)) <= 1e-9 * max(1, abs(float(expected)))
    return bool(expected == found)


def difference(expected: Answer, found: Answer) -> str | None:
    """The first way in which `found` is not `expected`, if there is one."""
    sizes = [f"{len(rows)} rows of {count}" for rows, count in (expected, found)]
    if sizes[0] != sizes[1]:
        return f"{sizes[1]}, not {sizes[0]}"
    for number, (wanted, row) in enumerate(zip(expected[0], found[0], strict=True)):
        for field, value in wanted.items():
            if field not in row or not same(value, row[field]):
                return f"row {number} has {row.get(field)!r} in {field!r}, not {value!r}"
    return None
