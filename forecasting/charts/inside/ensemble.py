"""Inside the ensemble: what moves its forecast, and how its members are weighted."""

import pandas as pd

from forecasting.charts import theme
from forecasting.charts.exhibit import Exhibit
from forecasting.models.fit import Fit
from forecasting.scenarios.summary import rounded

_SHOWN_WEEKS = 104


def exhibits(fit: Fit, location: str) -> list[Exhibit]:
    return [_reasons(fit, int(fit.panel.rows([location])[0])), _weights(fit)]


def _reasons(fit: Fit, row: int) -> Exhibit:
    terms = 100 * fit.state["contributions"][row]
    ahead = [f"{week} week{'s' * (week > 1)}" for week in range(1, len(terms) + 1)]
    table = pd.DataFrame(terms, index=pd.Index(ahead, name="Ahead"), columns=fit.state["groups"]).round(1)
    figure = theme.figure("Time ahead", "Push on the forecast (about %)")
    for group in table.columns:
        figure.add_bar(x=ahead, y=table[group], name=group)
    figure.update_layout(barmode="relative")
    caption = (
        f"The forecast starts from about {rounded(fit.state['level'][row])} {fit.target} a week. "
        "Bars above zero push it up from there, and bars below pull it down. Holidays come on top."
    )
    return Exhibit(f"What moves the forecast for {fit.panel.names[row]}", caption, table.reset_index(), figure)


def _weights(fit: Fit) -> Exhibit:
    weights = 100 * fit.state["weights"][:, -_SHOWN_WEEKS:]
    dates = pd.date_range(end=fit.as_of, periods=weights.shape[1], freq="7D", name="Date")
    table = pd.DataFrame(weights.T, index=dates, columns=fit.state["members"]).round(1)
    figure = theme.figure("As-of date", "Weight (%)")
    for member in table.columns:
        figure.add_scatter(x=dates, y=table[member], name=member, stackgroup="all", mode="lines")
    caption = "Each member's weight on a date comes from its errors, over all regions, that were known by that date."
    return Exhibit("How the members are weighted", caption, table.reset_index(), figure)
