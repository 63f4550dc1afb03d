"""Times a grid's work in Quadrille, DuckDB and Polars, and checks that their answers agree."""

import statistics
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

from flags import flags
from floor import floors
from peer_duckdb import DuckDB
from peer_polars import Polars
from report import OURS, Times, draw_chart, print_table, ratio
from served import Served
from steps import Step, difference, read_steps
from tables import table

T = TypeVar("T")
PEERS: dict[str, Callable[[Path], DuckDB | Polars]] = {"DuckDB": DuckDB, "Polars": Polars}


class Benchmark:
    def __init__(self, binary: Path) -> None:
        self.binary = binary
        self.times: Times = {}

    def timed(self, who: str, what: str, work: Callable[[], T]) -> T:
        start = time.perf_counter()
        result = work()
        milliseconds = (time.perf_counter() - start) * 1000
        self.times.setdefault(what, {}).setdefault(who, []).append(milliseconds)
        return result

    def round(self, path: Path, steps: list[Step], others: Sequence[Path] = ()) -> float:
        """Has each engine open `path` and `others`, and take `steps`. Gives our peak memory in MB."""
        opening, answers = f"open {path.name}", []
        with closing(
            self.timed(OURS, opening, partial(Served, self.binary, path, others=others))
        ) as ours:
            for step in steps:
                answers.append(self.timed(OURS, step.name, partial(ours.answer, step)))
                self.timed(OURS, f"after {step.name}", partial(ours.answer, step.next_page()))
            peak = ours.peak_megabytes()
        for who, kind in PEERS.items():
            peer = self.timed(who, opening, partial(kind, path))
            for other in others:
                peer.add(other)
            for step, answer in zip(steps, answers, strict=True):
                expected = self.timed(who, step.name, partial(peer.answer, step))
                if wrong := difference(expected, answer):
                    sys.exit(f"{step.name}: unlike {who}, {wrong}")
            del peer
        return peak

    def lingering(self, path: Path, steps: list[Step]) -> float:
        """The most ms that Quadrille works on after one of `steps` is dropped part of the way."""
        longest = 0.0
        for share in (0.2, 0.6):
            with closing(Served(self.binary, path)) as ours:
                for step in steps:
                    wait = share * statistics.median(self.times[step.name][OURS])
                    longest = max(longest, ours.abandon(step, wait))
        return longest


def main() -> None:
    parser = flags(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--chart", type=Path, help="an SVG file to draw the workload's times in")
    arguments = parser.parse_args()
    workload = read_steps(Path(__file__).with_name("workload.jsonl"))
    variations = read_steps(Path(__file__).with_name("variations.jsonl"))
    off_path = read_steps(Path(__file__).with_name("off-path.jsonl"))
    benchmark, file = Benchmark(arguments.binary), partial(table, arguments.data)

    tables = {step.table: [own for own in off_path if own.table == step.table] for step in off_path}
    peak = 0.0
    for _ in range(arguments.rounds):
        peak = max(peak, benchmark.round(file("lineitem.parquet"), workload))
        benchmark.round(file("lineitem.parquet"), variations)
        benchmark.round(file("lineitem.csv"), [])
        for name, steps in tables.items():
            benchmark.round(file(f"{name}.parquet"), steps)
    lingering = max(
        benchmark.lingering(file(f"{name}.parquet"), steps)
        for name, steps in [("lineitem", workload), *tables.items()]
    )
    speed, least = floors(file("lineitem.parquet"), workload)

    times, names = benchmark.times, [step.name for step in workload]
    print_table("The workload", times, names, least)
    mean = statistics.geometric_mean(ratio(times, name) for name in names)
    paging = [statistics.median(times[f"after {name}"][OURS]) for name in names]
    print(f"\nGeometric mean: {mean:.1f} times as fast. Peak memory: {peak:.0f} MB.")
    print(f"The next page of the same view: {min(paging):.1f} to {max(paging):.1f} ms.")
    print(f"A dropped request runs on for at most {lingering:.0f} ms.")
    print(f"The floor is for memory that reads at {speed:.0f} GB/s.")
    print_table("Opening", times, ["open lineitem.parquet", "open lineitem.csv"])
    print_table("Other columns and values", times, [step.name for step in variations])
    print_table("Off the fast path", times, [step.name for step in off_path])
    if arguments.chart:
        draw_chart(arguments.chart, times, names)


if __name__ == "__main__":
    main()
