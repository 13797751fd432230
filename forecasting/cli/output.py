"""Results go to standard output or a file; notes and progress go to standard error."""

import sys
import time
from pathlib import Path
from typing import Self

from forecasting.errors import CurvecastError


def note(text: str) -> None:
    print(text, file=sys.stderr)


def write(content: str | bytes, out: str | None) -> None:
    """Write to the file `out`, which is replaced only once the new content is whole, or to standard output."""
    from forecasting.cache import atomic_write

    if out is None or out == "-":
        sys.stdout.write(content if isinstance(content, str) else content.decode())
        return
    path, data = Path(out), content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            with atomic_write(path.resolve()) as scratch:
                scratch.write_bytes(data)
    except OSError as error:
        raise CurvecastError(f"Cannot write {out}: {error.strerror}.") from None


class TerminalProgress:
    """Silent for the first second; then one line redrawn in a terminal, or a line every few seconds in a log."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._terminal:
            print("\033[K", end="", file=sys.stderr, flush=True)

    def __call__(self, fraction: float, text: str) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._terminal else 5)
        line = f"{text}: {fraction:.0%}"
        print(f"\033[K{line}\r" if self._terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
