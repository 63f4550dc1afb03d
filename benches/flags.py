"""The flags that benches/run gives every benchmark."""

import argparse
from pathlib import Path


def flags(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--data", type=Path, required=True, help="where tables are made and kept")
    return parser
