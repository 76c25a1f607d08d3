"""What the benchmarks share: the --data flag, a CPU stopwatch and Markdown tables."""

import argparse
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

DEFAULT_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data", type=_folder, default=str(DEFAULT_DATA), help="folder with rooms/ and faces/"
    )
    return parser


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder. Name the one that holds the recordings.")
    return Path(text)


class CpuTimer:
    """Adds up the process's CPU time over every `with` block."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def __enter__(self) -> "CpuTimer":
        self._start = time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds += time.process_time() - self._start


def spread(values: Sequence[Any]) -> str:
    """One figure over several seeds: its mean and range, or just the range of a count."""
    values = [value for value in values if value is not None]
    texts = [f"{value:.3f}" if isinstance(value, float) else str(value) for value in sorted(values)]
    if len(set(texts)) < 2:
        return "".join(texts[:1])
    ends = f"{texts[0]} to {texts[-1]}"
    return f"{sum(values) / len(values):.3f} ({ends})" if isinstance(values[0], float) else ends


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows print as they come. Floats get three decimals, and None an empty cell."""
    print(f"\n### {title}\n")
    _print_row(header)
    _print_row(["---"] * len(header))
    for row in rows:
        _print_row(row)


def _print_row(cells: Sequence[object]) -> None:
    texts = [
        "" if cell is None else f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells
    ]
    print(f"| {' | '.join(texts)} |", flush=True)
