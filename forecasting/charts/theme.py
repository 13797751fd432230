"""One look for every figure. Colours are Okabe and Ito's colour-blind safe set, legible on light and dark."""

import html

import plotly.graph_objects as go

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY = (
    "#1F7FC1",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#858B94",
)
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)


def plain(text: str) -> str:
    """Users' text, made safe from Plotly's HTML subset."""
    return html.escape(text, quote=False)


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def figure(x_title: str = "", y_title: str = "", height: int = 340) -> go.Figure:
    """An empty figure in the house style. Axis titles carry units."""
    return go.Figure(
        layout={
            "height": height,
            "colorway": SERIES,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.0, "x": 0},
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
        }
    )
