"""statsforecast's AutoETS on the series in an .npz file, which it replaces with the quantiles. See accuracy.py."""

import sys
import time

import numpy as np
from statsforecast.models import AutoETS

WIDTHS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98]
COLUMNS = [*(f"lo-{width}" for width in reversed(WIDTHS)), "mean", *(f"hi-{width}" for width in WIDTHS)]


def forecast(series: np.ndarray, weeks: int) -> np.ndarray:
    if len(series) < 8:  # too short for AutoETS to choose a model
        series = np.pad(series, (8 - len(series), 0), mode="edge")
    bands = AutoETS().forecast(series, weeks, level=WIDTHS)
    return np.maximum(np.nan_to_num(np.column_stack([bands[name] for name in COLUMNS])), 0)


if __name__ == "__main__":
    with np.load(sys.argv[1]) as given:
        rows = [row for name in given.files for row in given[name]]
    began = time.perf_counter()
    quantiles = np.array([forecast(row, int(sys.argv[2])) for row in rows])
    np.savez(sys.argv[1], quantiles=quantiles, seconds=time.perf_counter() - began)
