"""Prints the benchmark's table, and draws its chart."""

import math
import statistics
from pathlib import Path
from xml.sax.saxutils import escape

# For each step, the milliseconds that each engine took in each round.
Times = dict[str, dict[str, list[float]]]

OURS = "Quadrille"
COLOURS = {OURS: "#2563eb", "DuckDB": "#9aa4af", "Polars": "#d0d7de"}


def medians(times: Times, step: str) -> list[float]:
    return [statistics.median(times[step][who]) for who in COLOURS]


def ratio(times: Times, step: str) -> float:
    ours, *peers = medians(times, step)
    return min(peers) / ours


def print_table(
    title: str, times: Times, steps: list[str], floors: dict[str, float] | None = None
) -> None:
    headings = [*COLOURS, "Times as fast as the faster peer"]
    headings += ["Floor", "Times the floor"] if floors else []
    print(f"\n| {title}, in ms | {' | '.join(headings)} |\n|---|{'--:|' * len(headings)}")
    for step in steps:
        took = medians(times, step)
        figures = [*took, ratio(times, step)]
        figures += [floors[step], took[0] / floors[step]] if floors else []
        cells = [f"{figure:,.1f}" if figure < 100 else f"{figure:,.0f}" for figure in figures]
        print(f"| {step} | {' | '.join(cells)} |")


def draw_chart(path: Path, times: Times, steps: list[str]) -> None:
    """Bars for each step, on a scale of its own, so that their lengths are in proportion."""
    left, width, top, pitch = 240, 420, 40, 42
    height = top + pitch * len(steps)
    parts = [f'<rect width="760" height="{height}" fill="#fff"/>']
    for place, (who, colour) in enumerate(COLOURS.items()):
        x = left + 100 * place
        parts.append(f'<rect x="{x}" y="12" width="10" height="10" fill="{colour}"/>')
        parts.append(f'<text x="{x + 15}" y="21">{who}</text>')
    for row, step in enumerate(steps):
        y, took = top + pitch * row, medians(times, step)
        parts.append(f'<text x="{left - 10}" y="{y + 20}" text-anchor="end">{escape(step)}</text>')
        for place, (ms, colour) in enumerate(zip(took, COLOURS.values(), strict=True)):
            length, at = math.ceil(width * ms / max(took)), y + 11 * place
            parts.append(f'<rect x="{left}" y="{at}" width="{length}" height="9" fill="{colour}"/>')
            label = f'x="{left + length + 5}" y="{at + 8}" font-size="10"'
            parts.append(f"<text {label}>{ms:,.0f} ms</text>")
    size = f'width="760" height="{height}" font-family="sans-serif" font-size="12" fill="#1c2128"'
    body = "\n".join(parts)
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {size}>\n{body}\n</svg>\n')
