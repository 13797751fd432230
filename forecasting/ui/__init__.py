"""Streamlit controls, URL state and caches shared by the pages."""
