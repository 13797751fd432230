"""From sliders to a decision: dated measures, comparison, asking backwards, and hindsight."""

import streamlit as st

from forecasting.ui import plan_compare, plan_editor, plan_goal, plan_hindsight, widgets
from forecasting.ui.sidebar import sidebar

PARTS = {"plan": "Plan", "compare": "Compare", "goal": "Ask it backwards", "hindsight": "Hindsight"}

view = sidebar()
top = st.container()
tools = st.container(horizontal=True, vertical_alignment="bottom")
with tools:
    part = widgets.choice("Part", "plans", PARTS, widget=st.segmented_control, label_visibility="collapsed")
module = {"plan": plan_editor, "compare": plan_compare, "goal": plan_goal, "hindsight": plan_hindsight}[part]
module.draw(view, top, tools)
