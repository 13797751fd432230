"""The wheel is whole, and the public API is what the docs say it is."""

import subprocess
import sys
import zipfile
from pathlib import Path

import forecasting

ROOT = Path(__file__).resolve().parents[1]


def test_the_wheel_holds_every_page_asset_and_template(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        shipped = {name.removeprefix("forecasting/_app/") for name in wheel.namelist()}
    files = [path for part in ("forecasting", "pages", "assets", ".streamlit") for path in (ROOT / part).rglob("*")]
    needed = {path.relative_to(ROOT).as_posix() for path in files if path.is_file()}
    assert {name for name in needed | {"app.py"} if "__pycache__" not in name} <= shipped


def test_every_public_name_is_callable_and_documented():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in forecasting.__all__:
        assert callable(getattr(forecasting, name))
        assert f"`{name}" in manual
