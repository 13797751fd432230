"""The reference for speed_dashboard.py: one slider, and ready-made figures redrawn when it moves."""

import json
import os
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st
from streamlit import runtime


@st.cache_resource
def ready(name: str) -> tuple[dict, list[list[go.Figure]], bytes]:
    folder = Path(os.environ["BARE_FIGURES"])
    saved = json.loads((folder / f"{name}.json").read_text())
    figures = [[go.Figure(spec, _validate=False) for spec in step] for step in saved["steps"]]
    return saved["config"], figures, (folder / f"{name}.geojson").read_bytes()


config, steps, boundaries = ready(st.query_params["figures"])
st.set_page_config(layout="wide")
# The same bytes get the same address as in the dashboard, which is the one that the figures hold.
runtime.get_instance().media_file_mgr.add(boundaries, "application/json", "boundaries")
figures = steps[st.sidebar.slider("Step", 0, len(steps) - 1)]
for column, figure in zip(st.columns(len(figures)), figures, strict=True):
    column.plotly_chart(figure, config=config)
