"""Makes the tables that are timed. Each is kept, and made only once."""

import subprocess
from pathlib import Path

import duckdb

# As many rows as lineitem, in the shapes that an engine's fast paths do not cover.
AWKWARD = """
select
    case when hash(n, 1) % 10 > 0 then hash(n, 2) / 1e13 - 9e5 end as measure,
    (hash(hash(n, 3) % 10) >> 1)::bigint as wide1,
    (hash(hash(n, 4) % 1000) >> 1)::bigint as wide2,
    (hash(n, 5) >> 1)::bigint as wide3,
    'https://www.example.org/archive/articles/' || hash(n, 6) % 100000000 as url,
    ['Улица', 'ПРОСПЕКТ', 'Straße', 'Allée'][(1 + hash(n, 7) % 4)::int] || ' '
        || ['Мира', 'ЛЕНИНА', 'Émile', 'Öl'][(1 + hash(n, 8) % 4)::int] || ' ' || n as street,
    (hash(hash(n, 9) % 1500000) >> 1)::bigint as sparse,
    n as rising,
    7 as same
from range(6001215) as numbers(n)
"""
WIDE = "select {} from range(50000) as numbers(n)".format(
    ", ".join(f"(hash(n, {column}) % 100000)::bigint as c{column}" for column in range(1000))
)


def table(folder: Path, name: str, scale: float = 1) -> Path:
    """The file called `name`: a TPC-H table, awkward or wide as Parquet, or lineitem as CSV."""
    path = folder / name
    if path.exists():
        return path
    if path.suffix == ".parquet" and path.stem in ("lineitem", "orders", "part", "supplier"):
        make = ["tpchgen-cli", "parquet", "-s", str(scale), f"--tables={path.stem}", "--output-dir"]
        subprocess.run([*make, folder], check=True)
        return path
    lineitem = duckdb.read_parquet(str(table(folder, "lineitem.parquet")))
    partial = path.with_name(f"partial-{name}")
    if name == "lineitem.csv":
        lineitem.write_csv(str(partial))
    else:
        query = AWKWARD if name == "awkward.parquet" else WIDE
        duckdb.execute(f"copy ({query}) to ?", [str(partial)])
    return partial.rename(path)
