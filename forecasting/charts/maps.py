"""Shaded maps that need no outside server."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecasting.arrays import Array
from forecasting.charts import theme
from forecasting.charts.exhibit import MapLayer
from forecasting.charts.theme import Spec, plain, tint
from forecasting.data import geography
from forecasting.data.panel import Panel

# For Plotly's `topojsonURL` option. Plotly fetches a base map even when none is drawn; this answers with
# an empty one, and the # swallows the file name that Plotly appends.
EMPTY_TOPOLOGY = 'data:application/json,{"type":"Topology","objects":{},"arcs":[]}#'

# The quiet ends are see-through, so they fade into a light page and a dark page alike.
SEQUENTIAL: list[list[Any]] = [
    [0, tint(theme.ORANGE, 0.08)],
    [0.35, tint(theme.ORANGE, 0.7)],
    [0.7, theme.VERMILION],
    [1, "#A61E4D"],
]
DIVERGING: list[list[Any]] = [
    [0, "#1468A8"],
    [0.25, tint("#3D97D6", 0.65)],
    [0.5, tint("#B8C2CC", 0.1)],
    [0.75, tint("#E8812E", 0.65)],
    [1, "#C24A00"],
]
_NO_DATA = tint(theme.GREY, 0.5)
_MOST_LINKS = 400


def layer_table(layer: MapLayer, panel: Panel) -> pd.DataFrame:
    codes = layer.values.index.tolist()
    return pd.DataFrame({"location": codes, "name": _names(codes, panel), layer.label: layer.values.to_numpy()})


def map_figure(
    layer: MapLayer,
    panel: Panel,
    geojson: str | Mapping[str, Any] | None = None,
    *,
    outlined: Sequence[str] = (),
    height: int = 420,
) -> go.Figure:
    """`geojson` is best the address of the boundaries; by default they go inside the figure."""
    geojson = geojson or panel.shapes or geography.geojson(panel.level)
    codes = np.array(layer.values.index, dtype=object)
    values = layer.values.to_numpy(dtype=float)
    known = np.isfinite(values)
    border = {"color": tint(theme.GREY, 0.55), "width": 0.6 if len(codes) < 400 else 0.15}

    def shapes(chosen: list[str], more: Spec) -> Spec:
        names = [plain(name) for name in _names(chosen, panel)]
        placed = {"type": "choropleth", "geojson": geojson, "locations": chosen, "text": names}
        return placed | {"marker": {"line": border}, "unselected": {"marker": {"opacity": 1}}} | more

    def filled(chosen: list[str], colour: str) -> Spec:
        return shapes(chosen, {"z": [0] * len(chosen), "colorscale": [[0, colour], [1, colour]], "showscale": False})

    traces = [shapes(codes[known].tolist(), _colours(values[known], layer))] if known.any() else []
    if not known.all():
        words = {"hovertemplate": "<b>%{text}</b><br>No figure<extra></extra>"}
        traces.append(filled(codes[~known].tolist(), _NO_DATA) | words)
    ringed = [code for code in outlined if code in layer.values.index]
    if 0 < len(ringed) < min(len(codes), 30):
        ring = {"marker": {"line": {"color": theme.GREEN, "width": 2.2}}, "hoverinfo": "skip"}
        traces.append(filled(ringed, "rgba(0,0,0,0)") | ring)
    if layer.links is not None and panel.level != "custom":
        traces += _link_traces(layer.links, panel)
    page = {
        "height": height,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 56},
        "geo": {"visible": False, "bgcolor": "rgba(0,0,0,0)", **_projection(codes.tolist(), panel)},
        "showlegend": False,
        "dragmode": "pan",
    }
    return theme.assemble(traces, page)


def _names(codes: list[str], panel: Panel) -> list[str]:
    return [panel.names[panel.row[code]] if code in panel.row else code for code in codes]


def _colours(values: Array, layer: MapLayer) -> Spec:
    """A scale that a few extreme regions cannot wash out."""
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) > 30 else (values.min(), values.max())
    scale = SEQUENTIAL
    both = [[1 - at, colour] for at, colour in DIVERGING[::-1]] if layer.higher_is_better else DIVERGING
    if not layer.diverging:
        low, high = min(low, 0), high if high > min(low, 0) else max(values.max(), 1)
    elif values.max() <= 0 and low < 0:
        high, scale = 0, [[2 * at, colour] for at, colour in both[:3]]
    elif values.min() >= 0 and high > 0:
        low, scale = 0, [[2 * at - 1, colour] for at, colour in both[2:]]
    else:
        high = max(abs(low), abs(high)) or 1
        low, scale = -high, both
    number = ",.0f" if high - low >= 100 else ",.1f" if high - low >= 5 else ",.3~r"
    bar = {"orientation": "h", "thickness": 8, "len": 0.75, "y": 0, "yanchor": "top", "ypad": 2, "outlinewidth": 0}
    title = {"text": plain(layer.label), "side": "top", "font": {"size": 12}}
    return {
        "z": values.astype(np.float32),
        "zmin": float(low),
        "zmax": float(high),
        "colorscale": scale,
        "colorbar": bar | {"title": title, "tickfont": {"size": 11}, "nticks": 6, "tickangle": 0},
        "hovertemplate": f"<b>%{{text}}</b><br>{plain(layer.label)}: %{{z:{number}}}<extra></extra>",
    }


def _projection(codes: list[str], panel: Panel) -> Spec:
    if panel.shapes is None and panel.level in ("states", "counties"):
        states = {code[:2] for code in codes}
        if len(states) > 12 or states == {"02"}:
            whole = len(states) > 40
            return {"projection": {"type": "albers usa"}, "fitbounds": False if whole else "locations"}
    kind = "natural earth" if panel.level == "countries" else "mercator"
    return {"projection": {"type": kind}, "fitbounds": "locations"}


def _link_traces(links: pd.DataFrame, panel: Panel) -> list[Spec]:
    """The heaviest links, in three widths."""
    centres = geography.gazetteer(panel.level)[["lon", "lat"]]
    links = links[links["origin"].isin(centres.index) & links["destination"].isin(centres.index)]
    links = links.nlargest(_MOST_LINKS, "weight")
    traces = []
    for part, width in zip(
        np.split(np.arange(len(links)), [len(links) // 10, len(links) // 3]), (2.6, 1.3, 0.6), strict=True
    ):
        ends = [centres.loc[links[end].iloc[part]].to_numpy() for end in ("origin", "destination")]
        lon, lat = np.stack([*ends, np.full_like(ends[0], np.nan)], axis=1).reshape(-1, 2).T
        line = {"width": width, "color": tint(theme.BLUE, 0.7)}
        points = {"lon": lon.round(3).tolist(), "lat": lat.round(3).tolist()}
        traces.append({"type": "scattergeo", "mode": "lines", "line": line, "hoverinfo": "skip"} | points)
    return traces
