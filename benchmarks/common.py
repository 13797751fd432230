"""What the benchmarks share: where the data is, timing, and printing a table."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

DATA = Path(os.environ.setdefault("CURVECAST_DATA_DIR", str(Path(__file__).resolve().parents[2] / "shared" / "data")))
REFERENCE = DATA.parent / "reference"


def seconds(job: Callable[[], object], repeats: int = 1) -> float:
    """The shortest wall time of `job`."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format=lambda value: f'{value:.4g}')}", flush=True)
