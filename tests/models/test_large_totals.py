import numpy as np
import pytest

from forecasting.models import get_model
from forecasting.policy import Measure, Scenario
from tests.support import panel_of

PANEL = panel_of(np.random.default_rng(0).poisson(np.geomspace(1, 500, 300)[:, None], (300, 45)))
SOME = Scenario(contact_rate=0.8, measures=(Measure(factor=0.7, regions=PANEL.locations[::3]),))


@pytest.mark.parametrize(("scenario", "tolerance"), [(None, 1e-9), (SOME, 0.02)])
def test_a_total_of_many_regions_is_the_sum_of_their_paths(scenario, tolerance):
    forecast = get_model("baseline").fit(PANEL).forecast(14, scenario)
    for view in (forecast, forecast.weekly(), forecast.cumulative()):
        assert view.total().paths[:, 0] == pytest.approx(view.paths.sum(axis=1), rel=tolerance)
