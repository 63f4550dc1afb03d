"""Times formulas and lookups in Quadrille, DuckDB and Polars, and checks that the answers agree."""

import statistics
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from compare import Benchmark
from flags import flags
from report import OURS, print_table, ratio
from served import Served
from steps import Step, read_steps
from tables import table

# Columns that a page only displays, and neither filters nor sorts by.
DISPLAYED = {
    "arithmetic": "l_extendedprice * (1 - l_discount)",
    "text": "upper(left(l_comment, 10)) || ' ' || l_shipmode",
    "lookup": "lookup(l_orderkey, orders.o_orderkey, orders.o_clerk)",
}


def displayed_costs(benchmark: Benchmark, path: Path, others: list[Path]) -> dict[str, float]:
    """Returns how many ms each displayed column adds to a page: the median over 50 pages."""
    plain = Step("plain", {"startRow": 0, "endRow": 100})
    steps = [plain] + [
        replace(
            plain,
            name=name,
            request=plain.request | {"calculatedCols": [{"colId": "x", "sql": sql}]},
        )
        for name, sql in DISPLAYED.items()
    ]
    with closing(Served(benchmark.binary, path, others=others)) as ours:
        for start in range(0, 5_000_000, 100_000):
            for step in steps:
                benchmark.timed(OURS, step.name, partial(ours.answer, step.starting_at(start)))
    took = {step.name: statistics.median(benchmark.times[step.name][OURS]) for step in steps}
    return {name: took[name] - took[plain.name] for name in DISPLAYED}


def main() -> None:
    parser = flags(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    names = ["lineitem", "supplier", "orders"]
    path, *others = [table(arguments.data, f"{name}.parquet") for name in names]
    benchmark = Benchmark(arguments.binary)
    for title, file in [("Formulas", "formulas.jsonl"), ("Other formulas", "other-formulas.jsonl")]:
        steps = read_steps(Path(__file__).with_name(file))
        for _ in range(arguments.rounds):
            benchmark.round(path, steps, others)
        print_table(title, benchmark.times, [step.name for step in steps])
        mean = statistics.geometric_mean(ratio(benchmark.times, step.name) for step in steps)
        print(f"\nGeometric mean: {mean:.1f} times as fast.")
    for name, cost in displayed_costs(benchmark, path, others).items():
        print(f"A displayed column adds {cost:.1f} ms to a page: {name}.")


if __name__ == "__main__":
    main()
