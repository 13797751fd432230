"""One server and one browser for all browser tests. Each test gets fresh visitors."""

import pytest

from tests.browser.driver import App, chromium, find_chromium, serving
from tests.support import need


@pytest.fixture(scope="session")
def browser():
    need(find_chromium(), "Chromium is not on the PATH; set CHROMIUM to its path")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(browser, isolated_environment, tmp_path_factory):
    """The address of `curvecast`, started in an empty folder."""
    with serving(tmp_path_factory.mktemp("elsewhere")) as address:
        yield address


@pytest.fixture
def visitor(browser, request):
    """Makes visitors, of the shared server unless given another's address. None may call an outside host."""
    made = []

    def make(address=None, **options):
        made.append(App(browser, address or request.getfixturevalue("server"), **options))
        return made[-1]

    yield make
    for app in made:
        app.context.close()
    assert [url for app in made for url in app.outside] == []


@pytest.fixture
def app(visitor):
    return visitor()
