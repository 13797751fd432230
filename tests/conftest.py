import os
import sys
from pathlib import Path

import pytest

from tests.support import need

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA_DIR = Path(os.environ.get("CURVECAST_DATA_DIR") or SHARED / "data")
MAIN = sys.modules["__main__"]


@pytest.fixture(scope="session", autouse=True)
def isolated_environment(tmp_path_factory):
    """No test downloads from a publisher or touches the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CURVECAST_OFFLINE", "1")
        patch.setenv("CURVECAST_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("CURVECAST_DATA_DIR", str(DATA_DIR))
        yield


@pytest.fixture(autouse=True)
def original_main_module():
    """Streamlit's AppTest leaves its script as `__main__`, which a spawned worker process would then run."""
    yield
    sys.modules["__main__"] = MAIN


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files."""
    need((DATA_DIR / "nyt").is_dir(), "the publishers' data is not in CURVECAST_DATA_DIR")
    return DATA_DIR


@pytest.fixture(scope="session")
def reference():
    """The folder of reference outputs, beside the data."""
    folder = DATA_DIR.parent / "reference"
    need(folder.is_dir(), "there is no reference folder beside CURVECAST_DATA_DIR")
    return folder
