"""A table to fill in."""

import numpy as np
import pandas as pd


def template() -> pd.DataFrame:
    """Four weeks of invented counts for two regions whose names say so."""
    dates = pd.date_range("2024-01-07", periods=28).strftime("%Y-%m-%d")
    regions = {"Example North (simulated)": 250_000, "Example South (simulated)": 90_000}
    people = np.repeat(list(regions.values()), len(dates))
    expected = people * 2e-4 * np.tile(1.02 ** np.arange(len(dates)), len(regions))
    generator = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "date": np.tile(dates, len(regions)),
            "region": np.repeat(list(regions), len(dates)),
            "population": people,
            "new_cases": generator.poisson(expected),
            "new_deaths": generator.poisson(expected / 80),
        }
    )
