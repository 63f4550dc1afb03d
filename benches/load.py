"""Has 64 clients scroll lineitem on one server, and watches its memory. Any error ends the run."""

import json
import subprocess

from flags import flags
from served import Served
from tables import table

RUNS = [
    ("A bare server that repeats one page", "bare", 10),
    ("Quadrille, ten seconds from a cold start", "alone", 10),
    ("The next 30 seconds", "alone", 30),
    ("The next 30 seconds", "alone", 30),
    ("The next 30 seconds", "alone", 30),
    ("Ten more, while another client pivots", "pivots", 10),
]


def main() -> None:
    arguments = flags(__doc__).parse_args()
    path = table(arguments.data, "lineitem.parquet")
    server = Served(arguments.binary.with_name("quadrille"), path)
    print("| | Pages a second | Share of bare | Median, in ms | 99th percentile | Memory, in MB |")
    print("|---|--:|--:|--:|--:|--:|")
    try:
        bare = 0
        for name, mode, seconds in RUNS:
            command = [arguments.binary, str(server.connection.port), path.stem, str(seconds), mode]
            figures = json.loads(subprocess.check_output(command))
            bare = bare or figures["rate"]
            pivots = f" ({figures['pivots']} times)" if figures["pivots"] else ""
            print(
                f"| {name}{pivots} | {figures['rate']:,} | {figures['rate'] / bare:.2f} "
                f"| {figures['median']:.1f} | {figures['p99']:.1f} | {server.megabytes('VmRSS'):.0f} |"
            )
    finally:
        server.close()


if __name__ == "__main__":
    main()
