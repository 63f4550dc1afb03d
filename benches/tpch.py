"""Asks TPC-H queries 1, 6, 12 and 14 as grid requests, and compares the answers with DuckDB's."""

import sys
from contextlib import closing

import duckdb
from flags import flags
from served import Served
from steps import Json, Step, difference
from tables import table

REVENUE = "l_extendedprice * (1 - l_discount)"


def request(where: str, formulas: dict[str, str], groups: list[str], values: str) -> Json:
    """Builds a grid request. `values` lists the aggregates, each as `function:column`."""
    pairs = [value.split(":") for value in values.split()]
    columns = {"wanted": where} | formulas
    return {
        "calculatedCols": [{"colId": name, "sql": sql} for name, sql in columns.items()],
        "filterModel": {"wanted": {"filterType": "set", "values": ["true"]}},
        "rowGroupCols": [{"id": name} for name in groups],
        "valueCols": [
            {"id": f"{f}_{column}", "field": column, "aggFunc": f} for f, column in pairs
        ],
        "pivotMode": not groups,
    }


# Each query as a grid request, and in the SQL of the specification with its validation values.
QUERIES = {
    1: (
        request(
            "l_shipdate <= DATE '1998-12-01' - INTERVAL 90 DAY",
            {"net": REVENUE, "charge": "net * (1 + l_tax)"},
            ["l_returnflag", "l_linestatus"],
            "sum:l_quantity sum:l_extendedprice sum:net sum:charge"
            " avg:l_quantity avg:l_extendedprice avg:l_discount",
        ),
        f"""select l_returnflag, l_linestatus, sum(l_quantity) sum_l_quantity,
            sum(l_extendedprice) sum_l_extendedprice, sum({REVENUE}) sum_net,
            sum({REVENUE} * (1 + l_tax)) sum_charge, avg(l_quantity) avg_l_quantity,
            avg(l_extendedprice) avg_l_extendedprice, avg(l_discount) avg_l_discount,
            count(*) childCount
        from lineitem where l_shipdate <= date '1998-12-01' - interval 90 day
        group by 1, 2 order by 1, 2""",
    ),
    6: (
        request(
            "year(l_shipdate) = 1994 AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24",
            {"revenue": "l_extendedprice * l_discount"},
            [],
            "sum:revenue",
        ),
        """select sum(l_extendedprice * l_discount) sum_revenue from lineitem
        where l_shipdate >= date '1994-01-01' and l_shipdate < date '1995-01-01'
            and l_discount between 0.05 and 0.07 and l_quantity < 24""",
    ),
    12: (
        request(
            "l_shipmode IN ('MAIL', 'SHIP') AND l_commitdate < l_receiptdate"
            " AND l_shipdate < l_commitdate AND year(l_receiptdate) = 1994",
            {
                "priority": "lookup(l_orderkey, orders.o_orderkey, orders.o_orderpriority)",
                "high": "if(priority IN ('1-URGENT', '2-HIGH'), 1, 0)",
                "low": "1 - high",
            },
            ["l_shipmode"],
            "sum:high sum:low",
        ),
        """select l_shipmode,
            count(*) filter (o_orderpriority in ('1-URGENT', '2-HIGH')) sum_high,
            count(*) filter (o_orderpriority not in ('1-URGENT', '2-HIGH')) sum_low
        from orders join lineitem on o_orderkey = l_orderkey
        where l_shipmode in ('MAIL', 'SHIP') and l_commitdate < l_receiptdate
            and l_shipdate < l_commitdate
            and l_receiptdate >= date '1994-01-01' and l_receiptdate < date '1995-01-01'
        group by 1 order by 1""",
    ),
    14: (
        request(
            "date_trunc('month', l_shipdate) = DATE '1995-09-01'",
            {
                "net": REVENUE,
                "promo": "if(lookup(l_partkey, part.p_partkey, part.p_type) LIKE 'PROMO%', net, 0)",
            },
            [],
            "sum:promo sum:net",
        ),
        f"""select sum(case when p_type like 'PROMO%' then {REVENUE} else 0 end) sum_promo,
            sum({REVENUE}) sum_net
        from lineitem join part on l_partkey = p_partkey
        where l_shipdate >= date '1995-09-01' and l_shipdate < date '1995-10-01'""",
    ),
}


def innermost_rows(server: Served, asked: Json) -> list[Json]:
    """Returns the rows of the last level of groups, each with the keys of the groups around it."""
    rows, _ = server.answer(Step("TPC-H", asked))
    keys, groups = asked.get("groupKeys", []), asked["rowGroupCols"]
    if len(keys) + 1 >= len(groups):
        return rows
    name = groups[len(keys)]["id"]
    return [
        {name: row[name]} | inner
        for row in rows
        for inner in innermost_rows(server, asked | {"groupKeys": [*keys, row[name]]})
    ]


def main() -> None:
    parser = flags(__doc__)
    parser.add_argument("--scale", type=float, default=1)
    arguments = parser.parse_args()
    names = ["lineitem", "orders", "part"]
    paths = [table(arguments.data, f"{name}.parquet", arguments.scale) for name in names]
    connection = duckdb.connect()
    for path in paths:
        connection.read_parquet(str(path)).create_view(path.stem)
    for engine in ["native", "datafusion"]:
        served = Served(arguments.binary, paths[0], f"--engine {engine}", others=paths[1:])
        with closing(served) as server:
            for number, (asked, sql) in QUERIES.items():
                expected = connection.sql(sql).to_arrow_table().to_pylist()
                found = innermost_rows(server, asked)
                if wrong := difference((expected, len(expected)), (found, len(found))):
                    sys.exit(f"Query {number}, {engine}: {wrong}")
                print(f"Query {number}, {engine}: agrees with DuckDB in {len(found)} rows.")


if __name__ == "__main__":
    main()
