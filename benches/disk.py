"""Times the workload on tables that do not fit in --memory, beside DuckDB under the same limit."""

import statistics
import sys
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

from compare import Benchmark
from flags import flags
from peer_duckdb import DuckDBOnDisk
from report import OURS
from served import Served
from steps import Step, difference, read_steps
from tables import table

FIRST_PAGE = Step("start, and the first page", {"startRow": 0, "endRow": 100})


def round_of(benchmark: Benchmark, path: Path, memory: str, steps: list[Step]) -> float:
    """Has both engines take `steps`, and gives Quadrille's peak memory in MB."""

    def start() -> Served:
        served = Served(benchmark.binary, path, f"--memory {memory} --timeout 600")
        served.answer(FIRST_PAGE)
        return served

    answers = []
    with closing(benchmark.timed(OURS, FIRST_PAGE.name, start)) as ours:
        if "DataFusion" not in ours.said:
            sys.exit(f"{path} fits in {memory}")
        for step in steps:
            answers.append(benchmark.timed(OURS, step.name, partial(ours.answer, step)))
            benchmark.timed("next", step.name, partial(ours.answer, step.next_page()))
        peak = ours.peak_megabytes()
    with tempfile.TemporaryDirectory() as folder:
        peer = DuckDBOnDisk(path, memory, Path(folder))
        benchmark.timed("DuckDB", FIRST_PAGE.name, partial(peer.answer, FIRST_PAGE))
        for step, found in zip(steps, answers, strict=True):
            expected = benchmark.timed("DuckDB", step.name, partial(peer.answer, step))
            if fault := difference(expected, found):
                sys.exit(f"{step.name}: {fault}")
    return peak


def main() -> None:
    parser = flags(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    workload = read_steps(Path(__file__).with_name("workload.jsonl"))
    for scale, memory, folder in ((1, "256M", arguments.data), (10, "2G", arguments.data / "x10")):
        path, benchmark = table(folder, "lineitem.parquet", scale), Benchmark(arguments.binary)
        # Otherwise whichever engine came first would wait for the disk.
        with path.open("rb") as file:
            while file.read(1 << 24):
                pass
        steps = [step.starting_at(step.window[0] * scale) for step in workload]
        peak = max(round_of(benchmark, path, memory, steps) for _ in range(arguments.rounds))
        print(f"\n| {6 * scale} million rows in {memory}, in ms | Quadrille | DuckDB ", end="")
        print("| Times DuckDB's | Next page |\n|---|--:|--:|--:|--:|")
        for name, times in benchmark.times.items():
            ours, peer = (statistics.median(times[who]) for who in (OURS, "DuckDB"))
            after = f"{statistics.median(times['next']):,.0f}" if "next" in times else ""
            print(f"| {name} | {ours:,.0f} | {peer:,.0f} | {ours / peer:.1f} | {after} |")
        print(f"\nPeak memory: {peak:,.0f} MB.", flush=True)


if __name__ == "__main__":
    main()
