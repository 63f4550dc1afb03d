"""DuckDB's answers, from a table that it holds in memory or from its file."""

from pathlib import Path

import duckdb
from steps import PIVOT_SEPARATOR, Answer, Json, Step

SIGNS = {"equals": "=", "lessThan": "<", "greaterThan": ">"}


def name(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def literal(value: object) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else repr(value)


def condition(column: str, model: Json) -> str:
    if model["filterType"] == "set":
        return f"{name(column)} in ({', '.join(map(literal, model['values']))})"
    if model["type"] == "contains":
        return f"{name(column)} ilike {literal('%' + model['filter'] + '%')}"
    low = literal(model.get("dateFrom", model.get("filter")))
    if model["type"] == "inRange":
        high = literal(model.get("dateTo", model.get("filterTo")))
        return f"{name(column)} > {low} and {name(column)} < {high}"
    return f"{name(column)} {SIGNS[model['type']]} {low}"


def order(keys: list[tuple[str, bool]]) -> str:
    directions = {False: "asc nulls first", True: "desc nulls last"}
    return ", ".join(f"{name(column)} {directions[descends]}" for column, descends in keys)


def aggregate(column: str, function: str) -> str:
    if function == "countDistinct":
        return f"count(distinct {name(column)})"
    # The median of decimals would be rounded to their scale.
    return f"{function}({name(column)}{'::double' if function == 'median' else ''})"


class DuckDB:
    ties = "rowid"

    def __init__(self, path: Path) -> None:
        self.connection = duckdb.connect()
        self.connection.sql("set enable_progress_bar = false")
        self.load(literal(str(path)))

    def load(self, path: str) -> None:
        self.connection.sql(f"create table t as from {path}")

    def add(self, path: Path) -> None:
        """Loads a table that lookups read."""
        self.connection.sql(f"create table {name(path.stem)} as from {literal(str(path))}")

    def page(self, step: Step, source: str, window: str) -> list[Json]:
        by = f"order by {order(step.sort)}, {self.ties}" if step.sort else ""
        columns = f"* exclude {self.ties}" if step.formulas or step.lookups else "*"
        return self.rows(f"select {columns} {source} {by} {window}")

    def with_formulas(self, step: Step) -> str:
        """Returns the table, with the step's calculated columns if it has any."""
        columns = [f"{sql} as {name(column)}" for column, sql in step.formulas.items()]
        joins = ""
        for column, (own, other, key, value) in step.lookups.items():
            columns.append(f"{other}.{value} as {name(column)}")
            joins += f" left join {other} on {own} = {key}"
        if not columns:
            return "t"
        return f"(select t.*, t.{self.ties}, {', '.join(columns)} from t {joins})"

    def rows(self, sql: str) -> list[Json]:
        return list(self.connection.sql(sql).to_arrow_table().to_pylist())

    def count(self, sql: str) -> int:
        return int(self.connection.sql(sql).fetchall()[0][0])

    def answer(self, step: Step) -> Answer:
        tests = [condition(column, model) for column, model in step.filters.items()]
        tests += [f"{name(column)} = {literal(key)}" for column, key in step.opened]
        source = f"from {self.with_formulas(step)} where {' and '.join(tests) or 'true'}"
        window = f"limit {step.window[1]} offset {step.window[0]}"
        if step.level is None:
            return self.page(step, source, window), self.count(f"select count(*) {source}")
        key = name(step.level)
        values = "".join(f", {aggregate(*value)} as {name(value[0])}" for value in step.values)
        make = "create or replace temp table g as select"
        if step.pivot is None:
            self.connection.sql(f"{make} {key}, count(*) childCount {values} {source} group by 1")
            by = order([*step.sort, (step.level, False)])
            return self.rows(f"from g order by {by} {window}"), self.count("select count(*) from g")
        self.connection.sql(f"{make} {key} k, {name(step.pivot)} p {values} {source} group by 1, 2")
        shown = f"select distinct k from g order by k {window}"
        page: dict[object, Json] = {}
        for cell in self.rows(f"from g where k in ({shown}) order by k"):
            row = page.setdefault(cell["k"], {step.level: cell["k"]})
            row.update({f"{cell['p']}{PIVOT_SEPARATOR}{c}": cell[c] for c, _ in step.values})
        return list(page.values()), self.count("select count(distinct k) from g")


class DuckDBOnDisk(DuckDB):
    """It reads the file for each answer, and spills to `folder` past `memory`."""

    ties = "file_row_number"

    def __init__(self, path: Path, memory: str, folder: Path) -> None:
        super().__init__(path)
        self.connection.sql(f"set memory_limit = {literal(memory + 'B')}")
        self.connection.sql(f"set temp_directory = {literal(str(folder))}")

    def load(self, path: str) -> None:
        self.connection.sql(f"create view t as from {path}")
        self.connection.sql(f"create view n as select *, {self.ties} from {path}")

    def page(self, step: Step, source: str, window: str) -> list[Json]:
        """Sorting only the keys, and then fetching the page's rows, is its faster way."""
        if not step.sort:
            return super().page(step, source, window)
        by, numbered = f"order by {order(step.sort)}, {self.ties}", source.replace("t", "n", 1)
        found = self.rows(f"select {self.ties} {numbered} {by} {window}")
        numbers = ", ".join(str(row[self.ties]) for row in found)
        return self.rows(
            f"select * exclude {self.ties} from n where {self.ties} in ({numbers}) {by}"
        )
