"""Aligning a room with a robot's map."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import alignment
from facetrack_ros.calibration.alignment import from_people, from_points
from facetrack_ros.cli.main import main
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Alignment
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import Target, TargetArray
from facetrack_ros.recordings.timing import load_trajectory

PLACEMENTS = st.builds(
    Alignment, st.just("map"), st.floats(-50, 50), st.floats(-50, 50), st.floats(-3.14, 3.14)
)
ROOM = """# mine
bounds: {min: [0, 0, 0], max: [6, 5, 2.2]}
cameras:
  head: {topic: /head/image_raw, trajectory: poses.csv}
"""


def in_map(placement, points):
    return np.asarray(points) @ placement.pose.matrix.T + placement.pose.position


def walkers(placement, stride=1.0, late_s=0.0):
    """Two people, whose distances the robot misjudges by 7 % and -4 %."""
    rng, eye, room_saw, robot_saw = np.random.default_rng(0), in_map(placement, (0.3, 0.4, 1.2)), [], []

    def target(id, head, error_m):
        noisy, spread = head + rng.normal(0, error_m, 3), error_m**2 * np.eye(3)
        return Target(id, noisy, 0, np.zeros(3), spread, 1, 1, True, head[:2], 0.4)

    for time in np.arange(0, 20, 0.1):
        circles = [
            (math.sin(0.5 * time), math.cos(0.3 * time), 0),
            (math.cos(0.4 * time), -math.sin(0.6 * time), 0),
        ]
        heads = (3, 2.5, 1.6) + 1.8 * stride * np.array(circles)
        room_saw.append(TargetArray(time, (target(1, heads[0], 0.02), target(2, heads[1], 0.02))))
        seen = eye + (in_map(placement, heads) - eye) * [[1.07], [0.96]]
        robot_saw.append(
            (TargetArray(time + late_s, (target(8, seen[1], 0.04), target(5, seen[0], 0.04))), eye)
        )
    return room_saw, robot_saw


@given(PLACEMENTS, st.integers(2, 4))
def test_points_give_the_placement(placement, count):
    points = np.array([(0, 0, 0), (4, 1, 0), (1, 3, 0), (5, 5, 0)])[:count]
    fit = from_points(points[:, :2], in_map(placement, points)[:, :2])
    assert (fit.x, fit.y, fit.yaw) == pytest.approx((placement.x, placement.y, placement.yaw), abs=1e-6)


@settings(max_examples=5)
@given(PLACEMENTS)
def test_people_give_it_though_the_robot_misjudges_their_size(placement):
    fit = from_people(*walkers(placement))
    assert math.dist((fit.x, fit.y), (placement.x, placement.y)) < 0.05
    assert abs(math.remainder(fit.yaw - placement.yaw, math.tau)) < math.radians(1)


@pytest.mark.parametrize("fault", [{"stride": 0.05}, {"late_s": 3.0}, {"late_s": 1000.0}])
def test_people_who_keep_still_and_clocks_that_differ_are_refused(fault):
    with pytest.raises(InputError, match="did not agree"):
        from_people(*walkers(Alignment("map", 1, 2, 0.5), **fault))


@pytest.mark.slow
def test_a_rendered_home_is_aligned_by_the_people_whom_its_robot_sees_too(tmp_path):
    _, error_m, error_deg, _ = alignment.row(tmp_path, 13007)
    assert error_deg is not None and error_m < 0.1 and error_deg < 2


@pytest.fixture
def align(tmp_path, capsys):
    (tmp_path / "room.yaml").write_text(ROOM)
    return lambda words: (main(["calibrate", "align", str(tmp_path), *words.split()]), *capsys.readouterr())


def test_the_command_saves_into_the_room_file_and_a_trajectory_is_then_in_the_map(align, tmp_path):
    for shift in ("7", "-1,5"):
        assert align(f"--point 0 0 {shift} 2 --point 3 0 {shift} 5 --save")[0] == 0
    room = load_room(tmp_path)
    assert room.alignment == Alignment("map", -1.5, 2, pytest.approx(math.pi / 2))
    assert (tmp_path / "room.yaml").read_text().startswith(ROOM)
    (tmp_path / "poses.csv").write_text("time,x,y,z,qx,qy,qz,qw\n0,-1.5,5,1,0,0,0,1\n")
    head = room.cameras[0]
    assert load_trajectory(head.trajectory, head.alignment).at(0).translation == pytest.approx((3, 0, 1))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--point 0 0 1 1", "two or more"),
        ("--point 0 0 1 1 --point 3 0 1 301", "stays"),
        ("--point 0 0 1 1 --point 3 0 nan 4", "--point"),
        ("--point 0 0 1 1 --point 3 0 1 4 --frame room", "--frame"),
        ("", "fixed cameras"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(align, tmp_path, words, cause):
    status, _, err = align(f"{words} --save")
    assert status == 2 and cause in err and (tmp_path / "room.yaml").read_text() == ROOM
