"""The least time that a step could take: what it must read, at the speed that memory gives it."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
from steps import Step


def bandwidth() -> float:
    """The bytes that all cores together read in a millisecond, from far more than their caches."""
    cores, count = os.cpu_count() or 1, 1 << 27
    parts = [pl.int_range(count // cores, dtype=pl.UInt64, eager=True) for _ in range(cores)]
    times = []
    with ThreadPoolExecutor(cores) as pool:
        for _ in range(5):
            start = time.perf_counter()
            list(pool.map(pl.Series.sum, parts))
            times.append(time.perf_counter() - start)
    return 8 * count / (min(times) * 1000)


def least_bytes(column: pl.Series) -> int:
    """Its size in the narrowest of 1, 2, 4 or 8 bytes a value, or as text if that seldom repeats."""
    if column.dtype == pl.String:
        span = column.n_unique()
        if span > len(column) // 4:
            return int(column.str.len_bytes().sum()) + 4 * len(column)
    else:
        units = column.to_physical().cast(pl.Int64)
        span = units.to_frame().select(pl.all().max() - pl.all().min()).item()
    return len(column) * next(width for width in (1, 2, 4, 8) if span < 256**width)


def floors(path: Path, steps: list[Step]) -> tuple[float, dict[str, float]]:
    """Memory's speed in GB/s, and the milliseconds to read once the columns that each step needs.

    A sort needs only its first key whole.
    """
    speed, frame = bandwidth(), pl.read_parquet(path)

    def needs(step: Step) -> set[str]:
        names = [*step.filters, *step.groups[: len(step.opened) + 1], step.pivot]
        names += [name for name, _ in [*step.values, *step.sort[:1]]]
        return {name for name in names if name}

    sizes = {name: least_bytes(frame[name]) for name in set().union(*map(needs, steps))}
    return speed / 1e6, {
        step.name: sum(map(sizes.__getitem__, needs(step))) / speed for step in steps
    }
