"""Ctrl-C and SIGTERM at any moment, and libraries that cannot load."""

import os
import signal

import numpy as np
import pytest
from rclpy.utilities import get_rmw_implementation_identifier

from rig import children, shared_memory, slowdown, wait_until


@pytest.mark.parametrize(
    ("moment", "number", "whole_group"),
    [
        ("importing", signal.SIGINT, True),
        ("starting", signal.SIGINT, True),
        ("starting", signal.SIGTERM, False),
        ("running", signal.SIGINT, True),
        ("running", signal.SIGTERM, False),
    ],
)
def test_a_signal_ends_everything_cleanly(rig, stroll_room, moment, number, whole_group):
    bag, targets = rig.folder / "bag", rig.targets()
    graph = rig.room(stroll_room, "--record", bag)
    pid = graph.process.pid
    reached = {
        "importing": lambda: "numpy" in open(f"/proc/{pid}/maps").read(),  # noqa: SIM115
        "starting": lambda: children(pid),
        "running": lambda: len(targets) > 10,
    }
    wait_until(reached[moment], moment)
    held = [file for each in children(pid).values() for file in shared_memory(each)]
    (os.killpg if whole_group else os.kill)(pid, number)

    assert graph.finish() == 0
    assert not graph.left_orphans()
    if moment == "running":
        assert not any(file.exists() for file in held)  # a process that had to be killed leaves them too
        assert len(held) == 4 or "fastrtps" not in get_rmw_implementation_identifier()
        with open(next(bag.glob("*.mcap")), "rb") as file:
            summary = pytest.importorskip("mcap.reader").make_reader(file).get_summary()
        assert summary.statistics.message_count > 30


def test_the_nodes_end_when_their_supervisor_is_killed(rig):
    graph = rig.room(
        {"bounds": {"min": [0, 0, 0], "max": [4, 4, 2]}, "cameras": {"a": {"topic": "/a/image_raw"}}}
    )
    rig.await_graph()
    graph.process.kill()
    wait_until(lambda: rig.node.count_publishers("/diagnostics") == 0, "the nodes to leave", 10 * slowdown())


@pytest.mark.skipif(np.__version__.startswith("1."), reason="the clash needs NumPy 2")
@pytest.mark.parametrize(("module", "status"), [("cv_bridge", 0), ("cv2", 2)])
def test_an_apt_library_beside_numpy_2_is_named(rig, module, status):
    (rig.folder / f"{module}.py").write_text('raise AttributeError("_ARRAY_API not found")')
    room = {"bounds": {"min": [0, 0, 0], "max": [4, 4, 2]}, "cameras": {"a": {"topic": "/a/image_raw"}}}
    graph = rig.room(room, PYTHONPATH=f"{rig.folder}:{os.environ.get('PYTHONPATH', '')}")
    wait_until(lambda: f"{module} was built for NumPy 1" in graph.output, "the message")
    assert (graph.finish() if status else graph.interrupt()) == status
    assert "numpy<2" in graph.output
