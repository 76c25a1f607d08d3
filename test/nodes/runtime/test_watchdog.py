"""A process whose main thread is well, while a worker is stuck."""

from rig import wait_until

STICKS_ONCE = """
import os, sys, time
if sys.orig_argv[-1] == "fusion" and not os.path.exists(mark := os.environ["MARK"]):
    open(mark, "w").close()
    from facetrack_ros.nodes import tracker_node
    tracker_node.TrackerNode.LONGEST_JOB_S = 1.0
    tracker_node.TrackerNode._announce = lambda self: time.sleep(1000)
"""


def test_a_stuck_tracker_is_restarted(rig, stroll_room):
    (rig.folder / "sitecustomize.py").write_text(STICKS_ONCE)
    targets, paths = rig.targets(), f"{rig.folder}:{rig.environment.get('PYTHONPATH', '')}"
    graph = rig.room(stroll_room, PYTHONPATH=paths, MARK=str(rig.folder / "stuck"))
    wait_until(lambda: targets, "results from a new tracker")
    assert "The fusion process hangs" in graph.output and graph.interrupt() == 0
