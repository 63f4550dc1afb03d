"""Times edits to lineitem, each with the page after it, in Quadrille, DuckDB and Polars."""

import decimal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import polars as pl
from flags import flags
from peer_duckdb import DuckDB
from peer_polars import ROW, Polars
from report import OURS, Times, print_table
from steps import Json, Step, same
from tables import table

PRICE = "l_extendedprice"
PAGE: Json = {"startRow": 0, "endRow": 100}
SORTED = PAGE | {"sortModel": [{"colId": PRICE, "sort": "desc"}]}
GROUPED = PAGE | {
    "rowGroupCols": [{"id": "l_shipmode"}],
    "valueCols": [{"id": PRICE, "aggFunc": "sum"}],
}
FEW = GROUPED | {
    "filterModel": {"l_quantity": {"filterType": "number", "type": "lessThan", "filter": 10}}
}
# The page that follows each edit. The edits are those of edits.rs.
PAGES = [PAGE, SORTED, GROUPED, FEW, FEW]
CELLS = [(0, "1.25"), (2_999_999, "200000.5"), (4, "7")]

Edits = Iterator[Callable[[], object]]


def duckdb_edits(peer: DuckDB) -> Edits:
    run = peer.connection.execute
    for row, price in CELLS:
        yield partial(run, f"update t set {PRICE} = {price} where rowid = {row}")
    yield lambda: run(f"begin; update t set {PRICE} = 2.5 where l_quantity < 10")
    yield lambda: run("rollback")


def polars_edits(peer: Polars) -> Edits:
    def change(rows: pl.Expr, price: str) -> None:
        new = pl.lit(decimal.Decimal(price), peer.frame.schema[PRICE])
        peer.frame = peer.frame.with_columns(pl.when(rows).then(new).otherwise(PRICE).alias(PRICE))

    for row, price in CELLS:
        yield partial(change, pl.col(ROW) == row, price)
    before = peer.frame
    yield lambda: change(pl.col("l_quantity") < 10, "2.5")
    yield lambda: setattr(peer, "frame", before)


def main() -> None:
    parser = flags(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    path = table(arguments.data, "lineitem.parquet")
    times: Times = {}

    def follow(who: str, peer: DuckDB | Polars, edits: Edits, ours: list[list[str]]) -> None:
        for edit, request, (name, _, price) in zip(edits, PAGES, ours, strict=True):
            start = time.perf_counter()
            edit()
            rows, _ = peer.answer(Step(name, request))
            times[name].setdefault(who, []).append((time.perf_counter() - start) * 1000)
            if not same(rows[0][PRICE], price):
                sys.exit(f"{name}: the first row has {price}, but {rows[0][PRICE]} in {who}")

    for _ in range(arguments.rounds):
        lines = subprocess.check_output([arguments.binary, path], text=True).splitlines()
        ours = [line.split("\t") for line in lines]
        for name, took, _ in ours:
            times.setdefault(name, {}).setdefault(OURS, []).append(float(took))
        duckdb, polars = DuckDB(path), Polars(path)
        follow("DuckDB", duckdb, duckdb_edits(duckdb), ours)
        follow("Polars", polars, polars_edits(polars), ours)
    print_table("An edit and the page after it", times, list(times))


if __name__ == "__main__":
    main()
