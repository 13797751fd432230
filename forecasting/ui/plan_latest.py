"""Downloads that include what the visitor has only just typed.

Text reaches the server when its box loses the focus, which is the very click that asks for the file.
"""

import threading
import time
from typing import Any, Generic, TypeVar

import streamlit as st

_RERUN_BEGINS_SECONDS = 0.4
_RERUN_ENDS_SECONDS = 10.0

T = TypeVar("T")


class Latest(Generic[T]):
    """A value that each run of a page replaces, and that a download's thread reads."""

    def __init__(self) -> None:
        self._settled = threading.Event()

    def expect(self) -> None:
        """Call this as a run begins."""
        self._settled.clear()

    def put(self, value: T) -> None:
        self._value = value
        self._settled.set()

    def get(self) -> T:
        """The value, once any rerun that the click set off has put its own."""
        time.sleep(_RERUN_BEGINS_SECONDS)
        self._settled.wait(_RERUN_ENDS_SECONDS)
        return self._value


def holder(name: str) -> Latest[Any]:
    """This visitor's own."""
    return st.session_state.setdefault(f"latest-{name}", Latest())
