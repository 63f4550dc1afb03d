"""Times a grid's work on TPC-H lineitem in Quadrille, DuckDB and Polars, and checks the answers."""

import argparse
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from peer_duckdb import DuckDB
from peer_polars import Polars
from served import Served
from steps import difference, read_steps

T = TypeVar("T")
OPEN = "open the Parquet file"
PEERS: dict[str, Callable[[Path], DuckDB | Polars]] = {"DuckDB": DuckDB, "Polars": Polars}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--data", type=Path, required=True, help="where tables are made and kept")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    path = arguments.data / "lineitem.parquet"
    if not path.exists():
        make = ["tpchgen-cli", "parquet", "-s", "1", "--tables=lineitem", "--output-dir"]
        subprocess.run([*make, arguments.data], check=True)
    steps = read_steps(Path(__file__).with_name("workload.jsonl"))
    times: dict[tuple[str, str], list[float]] = {}

    def timed(who: str, what: str, work: Callable[[], T]) -> T:
        start = time.perf_counter()
        result = work()
        times.setdefault((who, what), []).append((time.perf_counter() - start) * 1000)
        return result

    for _ in range(arguments.rounds):
        with closing(timed("Quadrille", OPEN, partial(Served, arguments.binary, path))) as ours:
            answers = [timed("Quadrille", step.name, partial(ours.answer, step)) for step in steps]
            peak = ours.peak_megabytes()
        for who, kind in PEERS.items():
            peer = timed(who, OPEN, partial(kind, path))
            for step, answer in zip(steps, answers, strict=True):
                expected = timed(who, step.name, partial(peer.answer, step))
                if wrong := difference(expected, answer):
                    sys.exit(f"{step.name}: unlike {who}, {wrong}")
            del peer

    print("| Step, in ms | Quadrille | DuckDB | Polars | Times the faster peer |")
    print("|---|--:|--:|--:|--:|")
    for name in [*(step.name for step in steps), OPEN]:
        row = [statistics.median(times[who, name]) for who in ("Quadrille", "DuckDB", "Polars")]
        print(f"| {name} | {row[0]:,.1f} | {row[1]:,.0f} | {row[2]:,.0f} ", end="")
        print(f"| {min(row[1:]) / row[0]:.1f} |")
    print(f"\nQuadrille's peak memory: {peak:.0f} MB")


if __name__ == "__main__":
    main()
