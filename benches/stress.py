"""Measures Quadrille on inputs and clients that are small, but can cost much time or memory."""

import http.client
import resource
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import duckdb
import orjson
import polars as pl
import pyarrow as pa
import pyarrow.feather
from flags import flags
from served import Served
from steps import Json

MEMORY_MB = 256
MEMORY = f"--memory {MEMORY_MB}MB"
# A run is stopped at this many bytes of address space, so that it cannot take the machine down.
CEILING = 12_000_000_000


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def run(binary: Path, *arguments: object) -> None:
    subprocess.run([binary, *map(str, arguments)], check=True, capture_output=True)


def serve(binary: Path, path: Path, more: str) -> Served:
    server = Served(binary, path, more)
    resource.prlimit(server.process.pid, resource.RLIMIT_AS, (CEILING, CEILING))
    return server


def post(server: Served, route: str, body: Json) -> http.client.HTTPConnection:
    connection = http.client.HTTPConnection("127.0.0.1", server.connection.port)
    connection.request("POST", route, orjson.dumps(body), {"Content-Type": "application/json"})
    return connection


def status(server: Served, body: Json) -> str:
    """Sends a request for rows, and reads all of its reply."""
    try:
        with closing(post(server, server.route, body)) as connection:
            response = connection.getresponse()
            while response.read(1 << 20):
                pass
            return str(response.status)
    except (OSError, http.client.HTTPException):
        return "cut off"


def times(binary: Path, folder: Path) -> Iterator[tuple[str, float, str, float]]:
    """Each case with its seconds, and what it is compared to with the seconds of that."""
    table, out = folder / "groups.parquet", folder / "out.csv"
    duckdb.sql(
        f"COPY (SELECT i % 20000 AS a, i % 3 AS b, i AS n FROM range(1000000) t(i)) TO '{table}'"
    )
    export = ["query", table, "--group", "a", "--group", "b", "--agg", "sum:n", "--output", out]
    rollup = f"SELECT a, b, sum(n), count(*) FROM '{table}' GROUP BY a, ROLLUP(b) ORDER BY a, b"
    ours = seconds(lambda: run(binary, *export))
    peer = seconds(lambda: duckdb.sql(f"COPY ({rollup}) TO '{out}'"))
    yield "Export two levels, 20,000 groups", ours, "DuckDB", peer

    table = folder / "names.csv"
    table.write_text(",".join(["name"] * 20_000) + "\n" + ",".join(["1"] * 20_000) + "\n")
    ours = seconds(lambda: run(binary, "query", table, "--format", "csv"))
    yield "Read 20,000 columns of one name", ours, "Polars", seconds(lambda: pl.read_csv(table))

    table = folder / "journal.csv"
    table.write_text("id,n\n1,1\n")
    server, headers = serve(binary, table, "--write"), {"Content-Type": "application/json"}
    for n in range(50_000):
        server.connection.request("POST", "/api/journal", orjson.dumps({"n": n}), headers)
        if server.connection.getresponse().read().count(b'"id"') != 1:
            raise RuntimeError("an insert was refused")
    server.process.kill()
    server.close()
    starts = []
    for _ in range(2):
        starts.append(time.perf_counter())
        with closing(serve(binary, table, "--write")):
            starts[-1] = time.perf_counter() - starts[-1]
    yield (
        "Restart after 50,000 inserts and a kill",
        starts[0],
        "A start once they are saved",
        starts[1],
    )

    table = folder / "words.parquet"
    duckdb.sql(f"COPY (SELECT 'a' || i AS a, 'b' || i AS b FROM range(1000) t(i)) TO '{table}'")
    with closing(serve(binary, table, "--engine datafusion --timeout 1")) as server:
        if status(server, {"quickFilter": " ".join(f"w{n}" for n in range(9999))}) != "504":
            raise RuntimeError("the search did not time out")
        last_busy = start = time.perf_counter()
        while time.perf_counter() - last_busy < 0.5:
            last_busy = time.perf_counter() if server.is_busy() else last_busy
            time.sleep(0.005)
    yield "Work after a 9,999-word search has timed out", last_busy - start, "Its timeout", 1.0


def packed_files(folder: Path) -> Iterator[Path]:
    """Files of at most a few megabytes, whose tables take over a gigabyte."""
    texts = [f"{row:x>1000}" for row in range(10_000)]
    for name, head, block in [
        ("long.csv.zst", "text\n", "".join(f"{text}\n" for text in texts)),
        ("long.jsonl.zst", "", "".join(f'{{"text": "{text}"}}\n' for text in texts)),
    ]:
        with pa.CompressedOutputStream(str(folder / name), "zstd") as out:
            out.write(head.encode())
            for _ in range(120):
                out.write(block.encode())
        yield folder / name
    table = pa.table({"text": pa.chunked_array([pa.array(texts)] * 120)})
    pyarrow.feather.write_feather(table, folder / "long.arrow", compression="zstd")
    yield folder / "long.arrow"

    (folder / "wide.csv").write_text(",".join(f"c{n}" for n in range(5000)) + "\n" + "1\n" * 60_000)
    yield folder / "wide.csv"

    cells = '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="CP1048576"><v>1</v></c></row>'
    sheet = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
    book = sheet.replace("worksheet", "officeDocument")
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="50" office:value-type="float" office:value="7"/>'
    )
    for name, parts in {
        "corners.xlsx": {
            "_rels/.rels": f'<Relationships><Relationship Id="a" Type="{book}" Target="xl/workbook.xml"/></Relationships>',
            "xl/workbook.xml": '<workbook><sheets><sheet name="t" r:id="a"/></sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f'<Relationships><Relationship Id="a" Type="{sheet}" Target="worksheets/t.xml"/></Relationships>',
            "xl/worksheets/t.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
        },
        "repeats.ods": {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<table:table table:name="t">{row}</table:table-row></table:table>',
        },
    }.items():
        with zipfile.ZipFile(folder / name, "w") as archive:
            for part, text in parts.items():
                archive.writestr(part, text)
        yield folder / name


def peak_of_query(binary: Path, path: Path) -> tuple[float, str]:
    command = ["time", "-f", "%M", "prlimit", f"--as={CEILING}", str(binary), "query", str(path)]
    done = subprocess.run(
        [*command, "--limit", "1", *MEMORY.split()], capture_output=True, text=True, check=False
    )
    if done.returncode == 0:
        outcome = "from disk" if "DataFusion" in done.stderr else "in memory"
    else:
        outcome = "refused" if "--memory" in done.stderr else "failed"
    return int(done.stderr.split()[-1]) * 1024 / 1e6, outcome


def pivot(server: Served) -> list[str]:
    groups = {"rowGroupCols": [{"id": "c0"}], "valueCols": [{"id": "c1", "aggFunc": "sum"}]}
    request = groups | {"pivotCols": [{"id": "key"}], "pivotMode": True, "endRow": 100_000}
    return [status(server, request)]


def large_pages(server: Served) -> list[str]:
    with ThreadPoolExecutor(32) as pool:
        return list(pool.map(partial(status, server), [{"endRow": 100_000}] * 32))


def slow_readers(server: Served) -> list[str]:
    clients = [post(server, server.route, {"endRow": 100_000}) for _ in range(20)]
    responses = [client.getresponse() for client in clients]
    return [str(response.status) for response in responses]


def peaks(binary: Path, folder: Path) -> Iterator[tuple[str, float, str]]:
    """Each case with its peak resident megabytes, and what came of it."""
    for path in packed_files(folder):
        yield f"{path.name}, {path.stat().st_size / 1000:,.0f} kB", *peak_of_query(binary, path)
    table, columns = folder / "pages.parquet", ", ".join(f"i + {n} AS c{n}" for n in range(30))
    duckdb.sql(f"COPY (SELECT {columns}, i % 2000 AS key FROM range(100000) t(i)) TO '{table}'")
    for name, clients in [
        ("A pivot page of 200 million cells", pivot),
        ("32 pages of 3 million cells at once", large_pages),
        ("20 clients that do not read such a page", slow_readers),
    ]:
        with closing(serve(binary, table, MEMORY)) as server:
            statuses = clients(server)
            counts = [f"{statuses.count(own)} × {own}" for own in sorted(set(statuses))]
            is_up = server.process.poll() is None
            yield name, server.peak_megabytes() if is_up else float("nan"), ", ".join(counts)


def main() -> None:
    arguments = flags(__doc__).parse_args()
    arguments.data.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=arguments.data) as name:
        print("| Case | Seconds | Beside | Its seconds | Ratio |\n|---|--:|---|--:|--:|")
        for case, ours, peer, theirs in times(arguments.binary, Path(name)):
            print(
                f"| {case} | {ours:.2f} | {peer} | {theirs:.3f} | {ours / theirs:.1f} |", flush=True
            )
        print(f"\n| Under `{MEMORY}` | Peak MB | Times `--memory` | Outcome |\n|---|--:|--:|---|")
        for case, peak, outcome in peaks(arguments.binary, Path(name)):
            print(f"| {case} | {peak:,.0f} | {peak / MEMORY_MB:.1f} | {outcome} |", flush=True)


if __name__ == "__main__":
    main()
