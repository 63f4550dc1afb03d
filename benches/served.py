"""Quadrille's answers, over HTTP from a server of its own."""

import http.client
import re
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import orjson
from steps import Answer, Step


class Served:
    """Construction ends when the server has loaded its file and is listening."""

    def __init__(
        self, binary: Path, path: Path, flags: str = "--engine native", others: Sequence[Path] = ()
    ) -> None:
        command = [str(binary), "serve", *map(str, [path, *others]), "--port", "0", *flags.split()]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        self.said, port = "", None
        for line in self.process.stderr or []:
            self.said += line
            if port := re.search(r"Listening on http://127\.0\.0\.1:(\d+)", line):
                break
        if port is None:
            self.close()
            raise RuntimeError(f"the server did not start: {self.said}")
        self.connection = http.client.HTTPConnection("127.0.0.1", int(port[1]))
        self.connection.connect()
        self.route = f"/ag/{path.stem}"

    def send(self, step: Step) -> None:
        headers = {"Content-Type": "application/json"}
        self.connection.request("POST", self.route, orjson.dumps(step.request), headers)

    def answer(self, step: Step) -> Answer:
        self.send(step)
        response = self.connection.getresponse()
        reply = orjson.loads(response.read())
        if response.status != 200:
            raise RuntimeError(f"{step.name}: {reply['message']}")
        return reply["rowData"], reply["rowCount"]

    def abandon(self, step: Step, milliseconds: float) -> float:
        """Sends `step`, and hangs up after a while. Gives how many ms later the server was idle."""
        self.send(step)
        time.sleep(milliseconds / 1000)
        self.connection.close()
        last_busy = start = time.perf_counter()
        while time.perf_counter() - last_busy < 0.1:
            if self.is_busy():
                last_busy = time.perf_counter()
            time.sleep(0.001)
        return (last_busy - start) * 1000

    def is_busy(self) -> bool:
        threads = Path(f"/proc/{self.process.pid}/task").glob("*/stat")
        with suppress(FileNotFoundError, ProcessLookupError):
            return any(thread.read_text().rpartition(") ")[2][0] == "R" for thread in threads)
        return True

    def peak_megabytes(self) -> float:
        return self.megabytes("VmHWM")

    def megabytes(self, measure: str) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{measure}:")[1].split()[0]) * 1024 / 1e6

    def close(self) -> None:
        self.process.terminate()
        self.process.communicate()
