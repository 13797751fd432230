"""Starting the real app and driving it in Chromium, as a visitor would."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import sync_playwright
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from forecasting.paths import APP_ROOT
from forecasting.ui.show import FAULT

TIMEOUT = 120_000  # milliseconds; generous, since nothing here is a test of speed
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]

# True once, for a quarter of a second, the script has ended, every chart has drawn and nothing is stale or moving.
# A button in a fold that is still opening can slip from under the mouse between press and release.
_SETTLED = """() => {
  const app = document.querySelector('[data-testid="stApp"]');
  const charts = [...document.querySelectorAll('[data-testid="stPlotlyChart"]')].filter(c => c.offsetParent);
  const idle = app && app.dataset.testScriptState === 'notRunning'
    && document.querySelector('[data-testid="stMain"] [data-testid="stElementContainer"]')
    && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
    && !document.getAnimations().some(a => a.playState === 'running' && a.effect.getTiming().iterations < Infinity)
    && charts.every(c => c.querySelector('.main-svg .trace, .main-svg .hm, .main-svg .layer'));
  window.idleSince = idle ? window.idleSince || performance.now() : 0;
  return idle && performance.now() - window.idleSince > 250;
}"""


def find_chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextlib.contextmanager
def serving(folder, command=("forecasting", "--no-browser", "--port"), **environment):
    """Run the dashboard from `folder` on a free loopback port, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = os.environ | {"CURVECAST_OFFLINE": "1", "PYTHONPATH": str(APP_ROOT)} | environment
    server = subprocess.Popen([sys.executable, "-m", *command, str(port)], cwd=folder, env=environment)
    try:
        for _ in range(TIMEOUT // 100):
            assert server.poll() is None, "the server stopped while starting"
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()


class App:
    """One visitor. Requests to anywhere but the app are recorded in `outside`."""

    def __init__(self, browser, address, width=1366, height=768, **context):
        self.address, self.outside = address, []
        self.context = browser.new_context(viewport={"width": width, "height": height}, **context)
        self.context.set_default_timeout(TIMEOUT)
        self.context.on("request", self._note)
        self.page = self.context.new_page()
        self._asked = self._answered = False
        self.page.on("websocket", self._listen)

    def _listen(self, connection):
        """Tell the reruns that the visitor causes from those of a timer, which look the same on the page."""

        def sent(frame):
            message = BackMsg.FromString(frame)
            self._asked |= message.HasField("rerun_script") and not message.rerun_script.is_auto_rerun

        def received(frame):
            self._answered |= self._asked and ForwardMsg.FromString(frame).HasField("script_finished")

        connection.on("framesent", sent)
        connection.on("framereceived", received)

    def _note(self, request):
        if not request.url.startswith((self.address, "data:", "blob:")):
            self.outside.append(request.url)

    def open(self, page="", **params):
        self.visit(f"{self.address}/{page}" + (f"?{urlencode(params)}" if params else ""))

    def visit(self, url):
        self.page.goto(url)
        self.settle()

    def settle(self):
        """Wait for the page to finish, and fail on an unexpected error."""
        self.page.evaluate("window.idleSince = 0")
        self.page.wait_for_function(_SETTLED, polling=50)
        assert not self.page.get_by_test_id("stException").count(), self.text
        assert FAULT not in self.text, self.text

    @contextlib.contextmanager
    def rerun(self):
        """Around an action that reruns the script: wait until that run has begun and ended."""
        self._asked = self._answered = False
        yield
        deadline = time.monotonic() + TIMEOUT / 1000
        while not self._answered:
            assert time.monotonic() < deadline, "the run did not end" if self._asked else "the action began no run"
            self.page.wait_for_timeout(50)
        self.settle()

    def widget(self, kind, label):
        named = self.page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
        return self.page.get_by_test_id(kind).filter(has=named)

    def slide(self, label, steps):
        """Move a slider by a number of its steps, with the arrow keys."""
        self.widget("stSlider", label).get_by_role("slider").focus()
        with self.rerun():
            for _ in range(abs(steps)):
                self.page.keyboard.press("ArrowRight" if steps > 0 else "ArrowLeft")

    def choose(self, label, option):
        """Pick an option of a select box, or add one to a multiselect."""
        box = self.widget("stSelectbox", label).or_(self.widget("stMultiSelect", label)).locator("input")
        box.click()
        box.fill(option)
        with self.rerun():
            self.page.get_by_role("option", name=option).first.click()
        self.page.keyboard.press("Escape")

    def click(self, text):
        """Press a button, a segment or a toggle that reruns the page."""
        with self.rerun():
            self.page.get_by_text(text, exact=True).locator("visible=true").first.click()

    def unfold(self, title):
        """Open a fold, unless it is open already."""
        self.page.locator("summary").filter(has_text=title).evaluate("title => title.parentNode.open || title.click()")
        self.settle()

    def goto(self, title):
        with self.rerun():
            self.page.get_by_test_id("stTopNavLink").filter(has_text=title).locator("visible=true").first.click()

    def download(self, key):
        """The text of the CSV under a chart."""
        with self.page.expect_download() as started:
            self.page.locator(f".st-key-csv-{key} button").locator("visible=true").click()
        return started.value.path().read_text(encoding="utf-8")

    def chart(self, key):
        """A chart's traces by name, each with the values that Plotly drew."""
        return self.page.locator(f".st-key-chart-{key} .js-plotly-plot").evaluate(
            """plot => Object.fromEntries(plot._fullData.map(t => [t.name, Object.fromEntries(
                 ['x', 'y', 'z', 'locations'].filter(k => t[k]).map(k => [k, Array.from(t[k])]))]))"""
        )

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text().replace("\u2060", "")

    @property
    def params(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))
