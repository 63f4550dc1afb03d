"""Times the workload on lineitem and on ten times its rows."""

import statistics
import time
from contextlib import closing
from pathlib import Path

from flags import flags
from served import Served
from steps import Step, read_steps
from tables import table


def measure(binary: Path, path: Path, steps: list[Step]) -> dict[str, float]:
    start = time.perf_counter()
    with closing(Served(binary, path)) as served:
        figures = {"opening, ms": (time.perf_counter() - start) * 1000}
        for step in steps:
            start = time.perf_counter()
            served.answer(step)
            figures[f"{step.name}, ms"] = (time.perf_counter() - start) * 1000
        total = sum(figures[f"{step.name}, ms"] for step in steps)
        return figures | {"all the steps, ms": total, "peak memory, MB": served.peak_megabytes()}


def main() -> None:
    parser = flags(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    workload = read_steps(Path(__file__).with_name("workload.jsonl"))
    runs = []
    for scale, folder in ((1, arguments.data), (10, arguments.data / "x10")):
        path = table(folder, "lineitem.parquet", scale)
        steps = [step.starting_at(step.window[0] * scale) for step in workload]
        runs.append([measure(arguments.binary, path, steps) for _ in range(arguments.rounds)])
    print("| | 6 million rows | 60 million | Growth |\n|---|--:|--:|--:|")
    for name in runs[0][0]:
        small, large = (statistics.median(figures[name] for figures in run) for run in runs)
        print(f"| {name} | {small:,.1f} | {large:,.0f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
