import numpy as np
import pandas as pd
import pytest

from forecasting.evaluation.scores import Backtest

DATES = pd.date_range("2021-01-02", periods=12, freq="7D")
# Every model gains far more on the baseline on the first three dates than on the others.
EASE = np.where(np.arange(12) < 3, 0.3, 1.0)


def record(**entrants):
    """From `model=(loss relative to the baseline, dates)`."""
    frames = [
        pd.DataFrame({"model": model, "origin": DATES, "wis": 10 * loss, "baseline_wis": 10.0}).iloc[dates]
        for model, (loss, dates) in entrants.items()
    ]
    tasks = pd.concat(frames, ignore_index=True).assign(location="39", horizon=1)
    tasks = tasks.assign(**dict.fromkeys(["dispersion", "overprediction", "underprediction", "error"], 1.0))
    return Backtest(tasks, "cases", {model: model for model in entrants})


def test_a_worse_model_run_only_on_easy_dates_does_not_lead():
    result = record(dense=(0.7 * EASE, slice(None)), sparse=(0.9 * EASE, slice(3)), baseline=(1, slice(None)))
    board = result.leaderboard().set_index("model")
    assert not result.even
    assert board["relative_wis"].idxmin() == "sparse"
    assert board.index.tolist() == ["dense", "sparse", "baseline"]
    np.testing.assert_allclose(board["adjusted_wis"], [0.7 * EASE.mean(), 0.9 * EASE.mean(), 1])


def test_on_the_same_tasks_the_adjusted_score_is_the_plain_one():
    losses = np.random.default_rng(0).gamma(2, 0.5, (3, 12))
    result = record(a=(losses[0], slice(None)), b=(losses[1], slice(8)), c=(losses[2], slice(2, None))).shared()
    assert result.even
    assert len(result.origins) == 6
    for board in (result.leaderboard(), result.leaderboard("horizon")):
        np.testing.assert_allclose(board["adjusted_wis"], board["relative_wis"])
        np.testing.assert_allclose(board["adjusted_wis"], np.sort(losses[:, 2:8].mean(axis=1)))


def test_a_perfect_model_leads():
    board = record(rough=(0.5, slice(None)), perfect=(0.0, slice(4))).leaderboard()
    assert board.set_index("model")["adjusted_wis"].to_dict() == pytest.approx({"perfect": 0, "rough": 0.5})
