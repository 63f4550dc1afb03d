"""Writes a file with a real library, edits it with Quadrille, and reads it back with each reader.

Usage: readers.py CASE QUADRILLE, in an empty folder.
"""

import json
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import feather

CASE, QUADRILLE = sys.argv[1:]


def run(*arguments):
    done = subprocess.run([QUADRILLE, *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(path, *more):
    return json.loads(run("query", path, "--format", "json", *more))["rowData"]


def refused(path, assignment, why):
    before = Path(path).read_bytes()
    for change in (["--row", "1"], ["--insert"]):
        command = [QUADRILLE, "edit", path, *change, "--set", assignment]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode != 0 and why in done.stderr, done.stderr
    assert Path(path).read_bytes() == before


def write(frame, path, **parquet):
    if path.endswith(".parquet"):
        frame.to_parquet(path, **parquet)
    else:
        feather.write_feather(frame, path, chunksize=2)


def read(path):
    return pd.read_parquet(path) if path.endswith(".parquet") else pd.read_feather(path)


def range_index():
    for path in ["t.parquet", "t.arrow"]:
        for name in ["id", "order_no"]:
            index = pd.RangeIndex(100, 110, 2, name=name)
            write(pd.DataFrame({"fruit": list("abcde")}, index=index), path, row_group_size=2)
            for engine in ["native", "datafusion"]:
                shown = rows(path, "--engine", engine, "--where", f"{name} > 104")
                assert shown == [{"fruit": "d", name: 106}, {"fruit": "e", name: 108}], shown

            run("edit", path, "--row", "1", "--set", "fruit=A")
            assert isinstance(read(path).index, pd.RangeIndex)

            run("edit", path, "--where", f"{name} = 102", "--delete")
            run("edit", path, "--insert", "--set", "fruit=f")
            expected = {100: "A", 104: "c", 106: "d", 108: "e", 109: "f"}
            frame = read(path)
            assert (frame.index.name, list(frame)) == (name, ["fruit"])
            assert frame["fruit"].to_dict() == expected, frame
            pairs = [(fruit, label) for label, fruit in expected.items()]
            if path == "t.parquet":
                assert pl.read_parquet(path).rows() == pairs
                assert duckdb.sql("FROM 't.parquet'").fetchall() == pairs
            else:
                assert pl.read_ipc(path).rows() == pairs
    pd.DataFrame({"fruit": ["a"]}).to_parquet("plain.parquet")
    assert rows("plain.parquet") == [{"fruit": "a"}]


def categories():
    sizes = ["tiny", "small", "medium", "large", "huge"]
    values = ["large", "small", None, "medium"] * 10_000
    frame = pd.DataFrame(
        {
            "size": pd.Categorical(values, categories=sizes, ordered=True),
            "kind": pd.Categorical(values, categories=sizes),
        }
    )
    paged = {"row_group_size": 35_000, "write_page_index": True, "data_page_version": "2.0"}
    for path, options in [("a.parquet", {}), ("b.parquet", paged), ("t.arrow", None)]:
        if options is None:
            frame.to_feather(path)
        else:
            frame.to_parquet(path, **options)
        run("edit", path, "--row", "2", "--set", "size=huge", "--set", "kind=odd")
        run("edit", path, "--row", "1", "--delete")
        saved, expected = read(path), ["huge", *values[2:]]
        assert saved["size"].cat.ordered
        assert list(saved["size"].cat.categories) == sizes, saved["size"]
        assert list(saved["kind"].cat.categories) == [*sizes, "odd"], saved["kind"]
        assert [None if pd.isna(size) else size for size in saved["size"]] == expected
        if options is not None:
            assert pl.read_parquet(path)["size"].to_list() == expected
            assert duckdb.sql(f"SELECT size FROM '{path}'").fetchall() == [(s,) for s in expected]
            statistics = pq.read_metadata(path).row_group(0).column(0).statistics
            assert (statistics.min, statistics.max) == ("huge", "small")
        last = rows(path, "--engine", "datafusion", "--where", "size = 'huge'")
        assert last == [{"size": "huge", "kind": "odd"}]
        refused(path, "size=odd", "ordered categories")

        run("edit", path, "--where", "TRUE", "--delete")
        assert len(read(path)) == len(rows(path)) == len(rows(path, "--engine", "datafusion")) == 0
        if options is not None:
            assert pl.read_parquet(path).height == len(duckdb.sql(f"FROM '{path}'")) == 0
        for size in ["huge", "tiny"]:
            run("edit", path, "--insert", "--set", f"size={size}")
        assert list(read(path)["size"].cat.categories) == sizes


def refusals():
    levels = pl.Enum(["low", "a;b", "très"])
    frame = pl.DataFrame({"level": ["low", "low"]}, schema={"level": levels})
    frame.write_parquet("enum.parquet")
    frame.write_ipc("enum.arrow")
    for path, reader in [("enum.parquet", pl.read_parquet), ("enum.arrow", pl.read_ipc)]:
        refused(path, "level=high", "Polars Enum")
        run("edit", path, "--row", "1", "--set", "level=très")
        run("edit", path, "--insert", "--set", "level=a;b")
        saved = reader(path)["level"]
        assert (saved.dtype, saved.to_list()) == (levels, ["très", "low", "a;b"])

    duckdb.sql("""COPY (SELECT '{"a": 1}'::JSON AS doc) TO 'json.parquet'""")
    feather.write_feather(pa.table({"doc": pa.array(["1"], pa.json_())}), "json.arrow")
    for path in ["json.parquet", "json.arrow"]:
        refused(path, "doc={oops", "it holds JSON")
        refused(path, r'doc="\ud800"', "it holds JSON")
        run("edit", path, "--row", "1", "--set", 'doc={"a": 2}')
    assert duckdb.sql("SELECT doc->>'a' FROM 'json.parquet'").fetchall() == [("2",)]

    for path in ["full.parquet", "full.arrow"]:
        write(pd.DataFrame({"code": pd.Categorical([f"c{n}" for n in range(126)])}), path)
        run("edit", path, "--insert", "--set", "code=last")
        refused(path, "code=more", "at most 127")
        assert len(read(path)["code"].cat.categories) == 127


def null_entry():
    keys, entries = pa.array([0, 1, 2, None] * 4, pa.int32()), pa.array(["a", None, ""])
    for size in [16, 2]:
        table = pa.table({"v": pa.DictionaryArray.from_arrays(keys, entries)})
        feather.write_feather(table, "t.arrow", chunksize=size)
        for engine in ["native", "datafusion"]:
            assert [row["v"] for row in rows("t.arrow", "--engine", engine)] == table[
                "v"
            ].to_pylist()


globals()[CASE]()
