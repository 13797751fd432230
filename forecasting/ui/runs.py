"""What began the current run of the page. Streamlit knows, but has no public way to ask.

Every request carries the address and the widgets' values as the browser last knew them, which may be out of date.
"""

from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.scriptrunner import get_script_run_ctx


def by_history() -> bool:
    """Whether the visitor pressed the browser's Back or Forward button."""
    context = get_script_run_ctx()
    return context is not None and context.is_history_navigation


def by_timer() -> bool:
    """Whether only a fragment runs. The app's fragments hold no widgets, so it can only be on its timer."""
    context = get_script_run_ctx()
    return context is not None and bool(context.fragment_ids_this_run)


def stop_timer() -> None:
    """End the timer that began this run. `st.rerun` would too, but it resets a widget that the visitor is moving."""
    context = get_script_run_ctx()
    if context is not None and context.fragment_ids_this_run:
        message = ForwardMsg()
        message.stop_auto_rerun.fragment_ids.extend(context.fragment_ids_this_run)
        context.enqueue(message)
