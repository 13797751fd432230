"""One look for every figure. Colours are Okabe and Ito's colour-blind safe set, legible on light and dark."""

import html
from typing import Any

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
SLATE = "#6B7A8C"

Spec = dict[str, Any]  # a trace or a part of a layout, as Plotly's JSON has it


def plain(text: str) -> str:
    """Users' text, made safe from Plotly's HTML subset."""
    return html.escape(text, quote=False)


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def layout(x_title: str = "", y_title: str = "", height: int = 340) -> Spec:
    """The house style. Axis titles carry units."""
    return {
        "height": height,
        "colorway": SERIES,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.0, "x": 0},
        "xaxis": {"title": {"text": x_title, "standoff": 10 if x_title else 0}, "automargin": True},
        "yaxis": {"title": {"text": y_title, "standoff": 14 if y_title else 0}, "automargin": True},
    }


def figure(x_title: str = "", y_title: str = "", height: int = 340) -> go.Figure:
    """An empty figure in the house style."""
    return go.Figure(layout=layout(x_title, y_title, height))


def assemble(traces: list[Spec], page: Spec) -> go.Figure:
    """A figure from plain specs. Plotly's validation would take longer than the forecast, so tests do it instead."""
    made = go.Figure({"data": traces, "layout": page}, _validate=False)
    made._validate = made.layout._validate = True  # later edits are checked, and may use Plotly's shorthands
    return made


def mark_simulated(made: go.Figure) -> None:
    """Say on the figure itself, so also in a saved image of it, that its data is not real."""
    if not any(note.name == "simulated" for note in made.layout.annotations):
        corner = {"xref": "paper", "yref": "paper", "x": 0.01, "y": 0.97, "xanchor": "left", "yanchor": "top"}
        font = {"size": 11, "color": ORANGE}
        made.add_annotation(name="simulated", text="<b>SIMULATED DATA</b>", showarrow=False, font=font, **corner)
