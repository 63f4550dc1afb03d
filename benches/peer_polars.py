"""Polars' answers, from a frame that it holds in memory."""

import datetime
from pathlib import Path

import polars as pl
from steps import PIVOT_SEPARATOR, Answer, Json, Step

ROW = "_row"
# From about here, Polars' top-k is far slower than its full sort.
DEEP = 100_000
# Polars rounds a product of decimals to the larger scale, so it gets floats. They are no slower.
PRICE = pl.col("l_extendedprice").cast(pl.Float64)
DISCOUNT, TAX, QUANTITY = (
    pl.col(f"l_{name}").cast(pl.Float64) for name in ("discount", "tax", "quantity")
)
# The formulas that Polars' own SQL lacks, or reads in another way.
FORMULAS = {
    "l_extendedprice * (1 - l_discount)": PRICE * (1 - DISCOUNT),
    "l_extendedprice * (1 + l_tax)": PRICE * (1 + TAX),
    "l_extendedprice * l_discount": PRICE * DISCOUNT,
    "l_extendedprice / l_quantity": PRICE / QUANTITY,
    "date_trunc('month', l_shipdate)": pl.col("l_shipdate").dt.truncate("1mo"),
    "year(l_shipdate)": pl.col("l_shipdate").dt.year(),
    "l_receiptdate - l_shipdate": pl.col("l_receiptdate") - pl.col("l_shipdate"),
    "regexp_matches(l_comment, 'fur+ious.*dep')": pl.col("l_comment").str.contains("fur+ious.*dep"),
}


def condition(name: str, model: Json) -> pl.Expr:
    column = pl.col(name)
    if model["filterType"] == "set":
        return column.is_in(model["values"])
    if model["type"] == "contains":
        return column.str.contains("(?i)" + pl.escape_regex(model["filter"]))
    if model["filterType"] == "date":
        low, high = (datetime.date.fromisoformat(model[end][:10]) for end in ("dateFrom", "dateTo"))
        return column.is_between(low, high, closed="none")
    if model["type"] == "inRange":
        return column.is_between(model["filter"], model["filterTo"], closed="none")
    compare = {"equals": column.eq, "lessThan": column.lt, "greaterThan": column.gt}
    return compare[model["type"]](model["filter"])


def aggregate(name: str, function: str) -> pl.Expr:
    column = pl.col(name)
    return {
        "sum": column.sum(),
        "max": column.max(),
        "avg": column.mean(),
        "median": column.cast(pl.Float64).median(),
        "countDistinct": column.n_unique(),
    }[function]


def window(frame: pl.DataFrame, keys: list[tuple[str, bool]], step: Step) -> pl.DataFrame:
    names, descends = [name for name, _ in keys], [descends for _, descends in keys]
    ordered = frame.lazy().sort(names, descending=descends, nulls_last=descends)
    if step.window[0] > DEEP:
        return ordered.collect().slice(*step.window)
    return ordered.slice(*step.window).collect()


class Polars:
    def __init__(self, path: Path) -> None:
        is_csv = path.suffix == ".csv"
        frame = pl.read_csv(path, try_parse_dates=True) if is_csv else pl.read_parquet(path)
        self.frame = frame.with_row_index(ROW)
        self.others: dict[str, pl.DataFrame] = {}

    def add(self, path: Path) -> None:
        """Loads a table that lookups read."""
        self.others[path.stem] = pl.read_parquet(path)

    def with_formulas(self, step: Step) -> pl.LazyFrame:
        rows = self.frame.lazy()
        for name, sql in step.formulas.items():
            rows = rows.with_columns(
                (FORMULAS[sql] if sql in FORMULAS else pl.sql_expr(sql)).alias(name)
            )
        for name, (own, other, key, value) in step.lookups.items():
            pairs = self.others[other].lazy().select(key, pl.col(value).alias(name))
            rows = rows.join(pairs, left_on=own, right_on=key, how="left")
        return rows

    def answer(self, step: Step) -> Answer:
        tests = [condition(name, model) for name, model in step.filters.items()]
        tests += [pl.col(name) == key for name, key in step.opened]
        rows = self.with_formulas(step).filter(*tests) if tests else self.with_formulas(step)
        if step.level is None:
            hits = rows.select(ROW, *(name for name, _ in step.sort)).collect()
            keys = [*step.sort, (ROW, False)]
            page = window(hits, keys, step) if step.sort else hits.slice(*step.window)
            return self.frame[page[ROW]].drop(ROW).to_dicts(), hits.height
        values = [aggregate(*value) for value in step.values]
        if step.pivot is None:
            groups = rows.group_by(step.level).agg(*values, childCount=pl.len()).collect()
        else:
            cells = rows.group_by(step.level, step.pivot).agg(values).collect()
            groups = cells.pivot(step.pivot, index=step.level)
            suffix = PIVOT_SEPARATOR + step.values[0][0]
            groups = groups.rename({key: key + suffix for key in groups.columns[1:]})
        return window(groups, [*step.sort, (step.level, False)], step).to_dicts(), groups.height
