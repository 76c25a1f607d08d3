import logging
import sys
from types import SimpleNamespace

import pytest

from facetrack_ros.cli import progress as module
from facetrack_ros.cli.progress import progress


@pytest.mark.parametrize("total", [3600, 100, 0, None], ids=["exact", "too low", "zero", "unknown"])
def test_a_log_gets_a_few_plain_lines_in_an_hour(monkeypatch, capsys, total):
    passed = []
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: len(passed)))  # a frame a second
    for item in progress(range(3600), total, "Tracking"):
        passed.append(item)
    out, err = capsys.readouterr()
    assert passed == list(range(3600)) and out == ""
    assert 3 <= err.count("\n") <= 12 and "\r" not in err and err.isascii()
    assert err.endswith("Tracking: 3600 frames in 3600.0 s\n")


def test_a_terminal_gets_one_redrawn_line(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(progress("abc", 3, "Following")) == ["a", "b", "c"]
    err = capsys.readouterr().err
    assert "0/3" in err and err.count("\n") == 1
    assert err.split("\r")[-1].startswith("Following: 3 frames in")


def test_a_warning_is_not_glued_to_the_bar(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler()])
    for _ in progress("a", 1, "Following"):
        logging.getLogger("facetrack_ros").warning("A camera is frozen.")
    assert "\rA camera is frozen.\n" in capsys.readouterr().err


def test_stopping_early_clears_the_bar_and_claims_no_total(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    items = progress("abc", 3, "Following")
    next(items)
    items.close()
    err = capsys.readouterr().err
    assert err.endswith(" \r") and "frames in" not in err
