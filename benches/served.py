"""Quadrille's answers, over HTTP from a server of its own."""

import http.client
import json
import re
import subprocess
from pathlib import Path

from steps import Answer, Step


class Served:
    """Construction ends when the server has loaded its file and is listening."""

    def __init__(self, binary: Path, path: Path) -> None:
        command = [str(binary), "serve", str(path), "--port", "0"]
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        said = self.process.stderr.readline() if self.process.stderr else ""
        port = re.search(r"127\.0\.0\.1:(\d+)", said)
        if port is None:
            self.close()
            raise RuntimeError(f"the server did not start: {said}")
        self.connection = http.client.HTTPConnection("127.0.0.1", int(port[1]))
        self.connection.connect()
        self.route = f"/ag/{path.stem}"

    def answer(self, step: Step) -> Answer:
        headers = {"Content-Type": "application/json"}
        self.connection.request("POST", self.route, json.dumps(step.request).encode(), headers)
        response = self.connection.getresponse()
        reply = json.loads(response.read())
        if response.status != 200:
            raise RuntimeError(f"{step.name}: {reply['message']}")
        return reply["rowData"], reply["rowCount"]

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6

    def close(self) -> None:
        self.process.terminate()
        self.process.communicate()
