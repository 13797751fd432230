"""Regions that have stopped reporting. A model that fitted their silence would forecast an end to the epidemic."""

import numpy as np

from forecasting.arrays import Array
from forecasting.data.panel import Panel


def stopped(panel: Panel, target: str, signal: str | None = None) -> Array:
    """A fit's "skipped" reasons. `signal` is the count that `target` is forecast from, if that is another."""
    signal = signal or target
    reasons = np.where(panel.repair(signal).stale, f"it has no recent reports of {signal} to learn from", "")
    return np.where(panel.repair(target).stale, f"it has stopped reporting {target}", reasons)
