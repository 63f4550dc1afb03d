"""Checks Quadrille's answers on a Ballista cluster of a scheduler and two executors on loopback."""

import argparse
import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import duckdb
from peer_duckdb import DuckDB, literal
from served import Served
from steps import Json, Step, difference, read_steps
from tables import table

RECORDING = Path(__file__).parent.parent / "fixtures" / "conformance"
Process = subprocess.Popen[bytes]


class Keyless(DuckDB):
    """Breaks ties by every column, as a cluster does for a table with no key."""

    ties = "columns(*) nulls first"

    def page(self, step: Step, source: str, window: str) -> list[Json]:
        if step.sort:
            return super().page(step, source, window)
        return self.rows(f"select * {source} order by {self.ties} {window}")


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [int(own.getsockname()[1]) for own in sockets]


@contextmanager
def node(binary: Path, port: int, *arguments: object) -> Iterator[Process]:
    """A node, from when it listens on `port`."""
    process = subprocess.Popen([binary, *map(str, arguments)])
    try:
        while process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        require(process.poll() is None, "a node did not start")
        yield process
    finally:
        process.kill()
        process.wait()


def entries(folder: Path) -> set[Path]:
    """All that is under `folder`. Unlike `rglob`, this survives a folder's removal meanwhile."""
    walk = os.walk(folder)
    return {Path(parent, name) for parent, folders, files in walk for name in folders + files}


def require(holds: object, otherwise: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {otherwise}")


class Checks:
    def __init__(self, binary: Path, scheduler: int) -> None:
        self.binary, self.url = binary, f"df://127.0.0.1:{scheduler}"

    def served(self, path: Path, *others: Path) -> closing[Served]:
        served = Served(self.binary, path, f"--cluster {self.url} --timeout 900", others)
        # Its log would fill the pipe.
        threading.Thread(target=list, args=[served.process.stderr], daemon=True).start()
        return closing(served)

    def recorded(self, lines: list[str]) -> None:
        with self.served(RECORDING / "rows.parquet") as served:
            for case in map(json.loads, lines):
                rows, count = served.answer(Step("a recorded case", case["request"]))
                ids = [row["id"] for row in rows]
                require((ids, count) == (case["ids"], len(ids)), f"{case['request']} gave {ids}")

    def workload(self, path: Path, peer: DuckDB, steps: list[Step], *others: Path) -> None:
        with self.served(path, *others) as served:
            for step in steps:
                start = time.perf_counter()
                found, seconds = served.answer(step), time.perf_counter() - start
                fault = difference(peer.answer(step), found)
                require(fault is None, f"{step.name}: {fault}")
                print(f"  {step.name}: right, in {seconds:.1f} s", flush=True)

    def kill(self, path: Path, peer: DuckDB, step: Step, executor: Process, work: Path) -> None:
        """Kills `executor` as soon as it has written part of its work for `step`."""
        with self.served(path) as served, ThreadPoolExecutor() as pool:
            before = entries(work)
            answer, start = pool.submit(served.answer, step), time.perf_counter()
            while not answer.done() and entries(work) <= before:
                time.sleep(0.01)
            require(not answer.done(), "the request ended before the executor could be killed")
            executor.kill()
            try:
                fault = difference(peer.answer(step), answer.result())
                require(fault is None, f"after the kill: {fault}")
                outcome = "the right answer"
            except RuntimeError as error:
                require(f"the cluster at {self.url} gave no answer" in str(error), str(error))
                outcome = f'the error "{error}"'
            print(f"  after {time.perf_counter() - start:.0f} s, {outcome}", flush=True)

    def refused(self, path: Path, cause: str) -> None:
        command = [str(self.binary), "query", str(path), "--cluster", self.url]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        require((done.returncode, done.stdout) == (1, "") and cause in done.stderr, done.stderr)
        print(f"  {done.stderr.strip()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binaries", type=Path, required=True)
    parser.add_argument("--data", type=Path, required=True, help="where tables are made and kept")
    parser.add_argument("--scale", type=float, default=0.1, help="lineitem's, where 1 is 6M rows")
    arguments = parser.parse_args()
    scale, binary = arguments.scale, arguments.binaries / "node"
    lineitem = table(arguments.data / f"x{scale:g}", "lineitem.parquet", scale)
    steps = read_steps(Path(__file__).with_name("workload.jsonl"))
    steps = [step.starting_at(int(step.window[0] * scale)) for step in steps]
    scheduler, *ports = free_ports(5)
    checks, peer = Checks(arguments.binaries / "quadrille", scheduler), Keyless(lineitem)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(node(binary, scheduler, scheduler))
        executors = []
        for port, grpc in (ports[:2], ports[2:]):
            (work := folder / str(port)).mkdir()
            executor = stack.enter_context(node(binary, port, scheduler, port, grpc, work))
            executors.append((executor, work))

        lines = (RECORDING / "filter-sort.jsonl").read_text(encoding="utf-8").splitlines()
        with ThreadPoolExecutor() as pool:
            list(pool.map(checks.recorded, [lines[start::4] for start in range(4)]))
        print(f"{len(lines)} recorded cases: right\nThe workload at scale {scale:g}", flush=True)
        checks.workload(lineitem, peer, steps)

        print("Formulas and lookups", flush=True)
        supplier, numbered = table(lineitem.parent, "supplier.parquet", scale), DuckDB(lineitem)
        numbered.add(supplier)
        # A cluster refuses the other grouped steps: it has no exact `upper`, and `orders` is large.
        names = ("revenue by month and ship mode", "group by a lookup in supplier")
        formulas = read_steps(Path(__file__).with_name("formulas.jsonl"))
        checks.workload(lineitem, numbered, [s for s in formulas if s.name in names], supplier)

        print("The same table in partitions", flush=True)
        parts, how = folder / "lineitem", "format parquet, partition_by l_shipmode"
        duckdb.sql(f"copy (from {literal(str(lineitem))}) to {literal(str(parts))} ({how})")
        checks.workload(parts, peer, [step for step in steps if step.opened or step.pivot])

        print("Killing an executor in mid-query", flush=True)
        checks.kill(parts, peer, steps[-2], *executors[0])
        print("What is refused", flush=True)
        checks.refused(RECORDING / "rows.jsonl", "a cluster reads only Parquet")
    checks.refused(lineitem, f"the cluster at {checks.url} gave no answer: Connection refused")


if __name__ == "__main__":
    main()
