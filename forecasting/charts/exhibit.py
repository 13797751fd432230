"""A chart, map or table with its words and data, in the one form that pages know how to show."""

import math
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class MapLayer:
    """Values to shade regions by, and lines to draw between them."""

    values: pd.Series  # indexed by location; only these regions are drawn, and NaN is grey
    label: str  # with units
    diverging: bool = False  # centred on zero
    links: pd.DataFrame | None = None  # columns: origin, destination (locations), weight
    higher_is_better: bool = False  # on a diverging map, which side is blue
    limit: float = math.inf  # on a diverging map, colours stop deepening this far from zero


@dataclass(frozen=True, eq=False)
class Exhibit:
    """`table` is offered as CSV under the figure or map, or is itself shown when there is neither."""

    title: str
    caption: str
    table: pd.DataFrame
    figure: go.Figure | None = None
    map: MapLayer | None = None
