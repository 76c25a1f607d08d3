import subprocess
import sys

import numpy as np
import pytest


def facetrack(monkeypatch, before, *words):
    program = f"{before}; from facetrack_ros.cli.main import main; status = main({list(words)}); "
    program += "cv2 = __import__('sys').modules.get('cv2'); print(status, cv2 and cv2.getNumThreads())"
    monkeypatch.delenv("OPENCV_FOR_THREADS_NUM", raising=False)
    return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)


def test_an_opencv_that_ignores_the_variable_is_still_held_to_one_thread(monkeypatch):
    run = facetrack(monkeypatch, "import cv2; cv2.setNumThreads(4)", "check", "absent.yaml")
    assert run.stdout.split() == ["2", "1"]


@pytest.mark.skipif(np.__version__.startswith("1."), reason="the clash needs NumPy 2")
def test_an_offline_command_names_a_numpy_clash(monkeypatch, tmp_path):
    (tmp_path / "cv2.py").write_text('raise AttributeError("_ARRAY_API not found")')
    run = facetrack(monkeypatch, f"import sys; sys.path.insert(0, {str(tmp_path)!r})", "check", "room.yaml")
    assert "cv2 was built for NumPy 1" in run.stderr and "Traceback" not in run.stderr
