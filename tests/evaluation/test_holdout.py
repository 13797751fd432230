"""Errors of one held-out forecast, and the noise study."""

import numpy as np
import pandas as pd
import pytest

from forecasting.evaluation.holdout import hold_out, noise_sensitivity, noise_trends, perturbed
from forecasting.models import get_model
from tests.support import outbreak, panel_of


def test_errors_compare_the_last_days_with_a_forecast_made_without_them():
    counts = [[50] * 8 + [80, 40], [np.nan] * 10, [0] * 10]
    errors = hold_out(get_model("baseline"), panel_of(counts, step=7), "cases", 14).errors().drop(columns="name")
    np.testing.assert_allclose(errors, [[120, 20, 20, 100 / 3], [np.nan] * 4, [0, 0, 0, np.nan]])


def test_noise_scales_only_the_last_totals_of_one_series_within_its_amplitude():
    panel = outbreak()
    noisy = perturbed(panel, "deaths", 5, 0.2, np.random.default_rng(0))
    change = np.abs(noisy.cumulative("deaths")[:, 10:] / panel.cumulative("deaths")[:, 10:] - 1)
    assert not change[:, :-5].any()
    assert 0 < change[:, -5:].min() < 0.15 < change.max() <= 0.2
    np.testing.assert_array_equal(noisy.reported("cases"), panel.reported("cases"))


def test_loss_grows_with_noise_in_what_a_model_reads_and_not_in_what_it_ignores():
    study = noise_sensitivity(get_model("baseline"), outbreak(), "deaths", amplitudes=(0, 0.3))
    rise = study.groupby(["series", "days"])["pinball"].agg(lambda loss: loss.iloc[1] / loss.iloc[0])
    assert rise["cases", 2] == 1
    assert (rise["deaths"] > 2).all()


def test_trends_are_least_squares_lines():
    amplitude, loss = np.arange(4) / 10, np.array([1, 3, 2, 5])
    study = pd.DataFrame({"series": "cases", "days": 2, "amplitude": amplitude, "pinball": loss, "rmse": -amplitude})
    expected = [np.polyfit(amplitude, loss, 1)[0], -1, np.corrcoef(amplitude, loss)[0, 1] ** 2, 1]
    assert noise_trends(study).iloc[0].tolist() == pytest.approx(expected)
