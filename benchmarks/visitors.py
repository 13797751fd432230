"""Ten visitors moving sliders at once on all counties, against one alone: errors, mixed state, waits and memory.

python -m benchmarks.visitors [SECONDS]

Visitors speak Streamlit's own protocol to a server that this script starts on loopback, since ten browsers
would need more of the machine than the server does.
"""

import random
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import ClientConnection, connect

from benchmarks.common import show
from tests.browser.driver import serving

STATES = {
    "39": "Ohio",
    "48": "Texas",
    "06": "California",
    "12": "Florida",
    "17": "Illinois",
    "13": "Georgia",
    "26": "Michigan",
    "53": "Washington",
    "08": "Colorado",
    "51": "Virginia",
}
THINKING_SECONDS = 1.0


def rerun(socket: ClientConnection, request: BackMsg) -> tuple[str, str, int]:
    """Run the page once. Returns its headline, the contact-rate slider's id and the number of alerts."""
    socket.send(request.SerializeToString())
    headline, slider, alerts = "", "", 0
    while True:
        reply = ForwardMsg.FromString(socket.recv(timeout=600, decode=False))
        element = reply.delta.new_element
        if 'class="cc-title"' in element.html.body:
            headline = element.html.body
        if element.slider.label == "Contact rate":
            slider = element.slider.id
        alerts += element.WhichOneof("type") in ("alert", "exception")
        if reply.HasField("navigation"):
            request.rerun_script.page_script_hash = reply.navigation.page_script_hash
        if reply.HasField("page_info_changed"):
            request.rerun_script.query_string = reply.page_info_changed.query_string
        if reply.HasField("script_finished") and reply.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
            return headline, slider, alerts


def visit(address: str, number: int, seconds: float) -> list[tuple[float, bool, int]]:
    """For each move: the wait, whether the page showed this visitor's own choices, and its alerts."""
    state, name = list(STATES.items())[number]
    on_map, chance, moves = number % 2 == 1, random.Random(number), []
    request = BackMsg()
    request.rerun_script.page_name = "map" if on_map else ""
    request.rerun_script.query_string = f"source=nyt-counties&regions={state}&area=all&map=effect"
    with connect(f"ws{address[4:]}/_stcore/stream", max_size=None, proxy=None, ping_interval=None) as socket:
        slider_id = rerun(socket, request)[1]
        slider = request.rerun_script.widget_states.widgets.add(id=slider_id)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(chance.uniform(0, 2 * THINKING_SECONDS))
            # Each visitor's cuts end in their own digit, so another's page cannot pass for theirs.
            cut = 10 * chance.randrange(1, 9) + number
            slider.double_array_value.data[:] = [1 - cut / 100]
            began = time.perf_counter()
            headline, _, alerts = rerun(socket, request)
            own = f"contacts by {cut}%" in headline and (on_map or name in headline)
            moves.append((time.perf_counter() - began, own, alerts))
    return moves


def crowd(address: str, server: psutil.Process, visitors: int, seconds: float) -> dict[str, float]:
    with ThreadPoolExecutor(visitors) as pool:
        running, memory = [pool.submit(visit, address, number, seconds) for number in range(visitors)], []
        while not all(visitor.done() for visitor in running):
            memory.append(server.memory_info().rss / 2**20)
            time.sleep(0.5)
    waits, own, alerts = zip(*(move for visitor in running for move in visitor.result()), strict=True)
    return {
        "moves": len(waits),
        "errors": sum(alerts),
        "mixed state": own.count(False),
        "median wait, s": statistics.median(waits),
        "MB halfway": memory[len(memory) // 2],
        "MB at end": memory[-1],
        "MB at most": max(memory),
    }


def main(seconds: float = 120) -> None:
    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as address:
        server = psutil.Process().children()[-1]
        rows = {
            "One visitor": crowd(address, server, 1, seconds / 4),
            "Ten visitors": crowd(address, server, len(STATES), seconds),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["wait ratio"] = table["median wait, s"] / table["median wait, s"].iloc[0]
    show("Visitors on all counties (target: no errors, no mixed state, memory level and under 2,000 MB)", table)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:2]))
