"""First fits of GNAR and tiered autoregression on all counties, bands included, beside the baseline's.

Run `python -m benchmarks.speed_autoregressions`.
"""

import tracemalloc
from dataclasses import replace
from functools import partial

import pandas as pd

from benchmarks.common import seconds, show
from forecasting.data.panel import Panel
from forecasting.data.sources import load
from forecasting.models import get_model
from forecasting.models.base import Model

ENTRANTS = (("baseline", None), ("gnar", None), ("gnar", "paper"), ("tiered-ar", None), ("tiered-ar", "paper"))


def first_fit(model: Model, panel: Panel) -> None:
    """On a copy of the panel, which has none of its repairs yet."""
    model.fit(replace(panel), "deaths", cache=False)


def main() -> None:
    counties, rows = load("jhu-counties"), {}
    for name, preset in ENTRANTS:
        job = partial(first_fit, get_model(name, preset=preset), counties)
        taken = seconds(job)
        tracemalloc.start()
        job()
        rows[name, preset or "default"] = {"seconds": taken, "peak MB": tracemalloc.get_traced_memory()[1] / 1e6}
        tracemalloc.stop()
    table = pd.DataFrame(rows).T
    table["times the baseline"] = table["seconds"] / table["seconds"].iloc[0]
    show(f"First fit, {len(counties.locations):,} counties and {counties.length} days", table)


if __name__ == "__main__":
    main()
