"""The reader's time and memory against the size of the file, and against pandas reading the same bytes.

python -m benchmarks.reader [--scale 10]

The usual size is 3,000 regions by 300 days, as large as a year of the New York Times county file. Each reading runs
in its own process, and memory is that process's peak above its size before reading.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import show
from forecasting.data.reader import read

REGIONS, DAYS = 3000, 300


def write(path: Path, regions: int, days: int) -> None:
    """Simulated running totals, one row per region and day."""
    generator = np.random.default_rng(0)
    new = generator.poisson(generator.lognormal(2, 1.3, regions), (days, regions))
    which = np.tile(np.arange(regions), days)
    table = {
        "date": np.repeat(np.datetime64("2020-03-01") + np.arange(days), regions),
        "district": pa.array([f"District {number}" for number in range(regions)]).take(which),
        "province": pa.array([f"Province {number // 60}" for number in range(regions)]).take(which),
        "code": which + 100_000,
        "cases": new.cumsum(axis=0).ravel(),
        "deaths": generator.binomial(new, 0.015).cumsum(axis=0).ravel(),
    }
    pyarrow.csv.write_csv(pa.table(table), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def measure(path: Path, plain: bool) -> tuple[float, float]:
    """CPU seconds, and growth of peak memory in the system's unit."""
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    if plain:
        table = pd.read_csv(path, parse_dates=["date"])
        table.pivot(index="code", columns="date", values=["cases", "deaths"]).diff(axis=1)
    else:
        read(path)
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before


def main(scale: int = 10) -> None:
    sizes = {
        "usual": (REGIONS, DAYS),
        f"{scale} times the regions": (scale * REGIONS, DAYS),
        f"{scale} times the days": (REGIONS, scale * DAYS),
    }
    rows = {}
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        path = Path(folder) / "counts.csv"
        for name, (regions, days) in sizes.items():
            fresh.submit(write, path, regions, days).result()
            if name == "usual":
                rows["usual, pandas read and pivot"] = (regions * days, *fresh.submit(measure, path, True).result())
            rows[name] = (regions * days, *fresh.submit(measure, path, False).result())
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["rows", "CPU seconds", "memory"])
    table["time ratio"] = table["CPU seconds"] / table.loc["usual", "CPU seconds"]
    table["memory ratio"] = table.pop("memory") / rows["usual"][2]
    show(f"Reading a long CSV file (target: at most {1.2 * scale:g} times the usual time and memory)", table)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="The reader's time and memory against the size of the file.")
    parser.add_argument("--scale", type=int, default=10)
    main(parser.parse_args().scale)
