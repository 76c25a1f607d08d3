"""The geometry of a walk, on made-up joints."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.calibration.walk import layout
from facetrack_ros.calibration.walk.frames import Move, differences, laid_on
from facetrack_ros.calibration.walk.paths import Paths
from facetrack_ros.calibration.walk.scaling import BY_HEIGHT, Distance, scaled_to
from facetrack_ros.calibration.walk.sightings import SHARES, Sighting
from facetrack_ros.calibration.walk.solving import Glances, Solution, solve
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Frame
from facetrack_ros.simulation import Scene, wanderers

SIZE, STATURE_M = (6.0, 5.0), 1.75
SCENE = Scene(size=SIZE, camera_count=5, image_size=(320, 240))
CAMERAS = {camera.name: camera for camera in SCENE.cameras}
TIMES = np.arange(0, 24, 0.125)


def paths_of(camera, people=1, delay_s=0.0, seed=0, where=lambda x, y: True):
    """With 2 cm of error, and one sighting in twenty of someone who is not there."""
    rng, pictures = np.random.default_rng(len(camera.name) + int(camera.pose.position.sum() * 100)), []
    actors = wanderers(people, SIZE, TIMES[-1], seed=seed)
    for time in TIMES:
        places = [actor.stance_at(time - delay_s)[:2] for actor in actors]
        places += [rng.uniform((0, 0), SIZE)] * (rng.random() < 0.05)
        pictures.append([])
        for x, y in rng.permutation(places):
            points = np.array([(x, y, share * STATURE_M) for share in SHARES]) + rng.normal(0, 0.02, (5, 3))
            rays, seen = camera.to_optical(points), camera.project(points)[1]
            if seen[:3].all() and where(x, y):
                pictures[-1].append(Sighting(time, rays / np.linalg.norm(rays, axis=1)[:, None], seen * 0.6))
    return Paths(pictures)


def test_several_people_a_ceiling_fisheye_and_a_late_camera():
    delays_s = {"cam0": 0.0, "cam1": 0.4, "cam2": 0.0, "cam4": 0.0}
    paths = {name: paths_of(CAMERAS[name], 3, delay_s) for name, delay_s in delays_s.items()}
    found = solve(paths, TIMES, STATURE_M, {}).cameras
    true = [CAMERAS[name].pose for name in found]
    assert (differences(laid_on([each.pose for each in found.values()], true), true) < (0.05, 0.5)).all()
    late_s = {name: each.delay_s - found["cam0"].delay_s for name, each in found.items()}
    assert late_s == pytest.approx(delays_s, abs=0.03)


def test_a_knocked_camera_is_found_in_the_others_frame_even_if_the_height_is_wrong():
    paths = {name: paths_of(CAMERAS[name]) for name in ("cam0", "cam1", "cam2")}
    held = {name: (CAMERAS[name].pose, 0.0) for name in ("cam0", "cam1")}
    (found,) = solve(paths, TIMES, STATURE_M - 0.1, held).cameras.values()
    assert (differences([found.pose], [CAMERAS["cam2"].pose]) < (0.05, 0.5)).all()


def test_one_measured_distance_mends_a_wrong_height():
    true = [CAMERAS[name].pose for name in ("cam0", "cam2")]
    solution = solve(
        {name: paths_of(CAMERAS[name]) for name in ("cam0", "cam2")}, TIMES, 1.07 * STATURE_M, {}
    )

    def error_m(solution):
        found = [solution.cameras[name].pose for name in ("cam0", "cam2")]
        return differences(laid_on(found, true), true)[:, 0].max()

    apart_m = np.linalg.norm(true[0].position - true[1].position)
    assert error_m(solution) > 0.2
    for distance, most_m in (("cam2", apart_m), 0.04), (("floor", true[0].position[2]), 0.08):
        mended, scale_error = scaled_to(solution, Distance("cam0", *distance))
        assert error_m(mended) < most_m and scale_error < BY_HEIGHT
    with pytest.raises(InputError, match="by the walk it is"):
        scaled_to(solution, Distance("cam0", "cam2", apart_m / 2))


@pytest.mark.parametrize(
    ("first", "second", "advice"),
    [
        ({}, {"where": lambda x, y: False}, "'cam1' saw nobody. Walk across"),
        ({"where": lambda x, y: x < 2.7}, {"where": lambda x, y: x > 3.3}, "too little floor .* Walk to and"),
        ({}, {"seed": 5}, "cam1.*[Ww]alk"),  # someone else, in another room
    ],
)
def test_a_walk_that_is_not_enough_says_where_to_walk(first, second, advice):
    paths = {"cam0": paths_of(CAMERAS["cam0"], **first), "cam1": paths_of(CAMERAS["cam1"], **second)}
    with pytest.raises(InputError, match=advice):
        solve(paths, TIMES, STATURE_M, {})


@given(st.floats(-3, 3), st.complex_numbers(max_magnitude=20))
def test_a_move_is_recovered_from_the_poses(angle, shift):
    poses = [camera.pose for camera in SCENE.cameras]
    move = Move.between(poses, list(map(Move(np.exp(1j * angle), shift).pose, poses)))
    assert (move.turn, move.shift) == pytest.approx((np.exp(1j * angle), shift), abs=1e-6)


def test_the_axes_follow_the_walls():
    askew = Move(np.exp(0.4j))
    views = [
        Frame(dataclasses.replace(frame.camera, pose=askew.pose(frame.camera.pose)), 0.0, frame.image)
        for frame in next(SCENE.empty_frames(1))
    ]
    assert np.angle(layout.square_with_walls(views).turn) == pytest.approx(-0.4, abs=0.02)


def test_only_a_way_out_by_a_wall_is_an_exit():
    times = np.arange(2, 16, 0.125)
    times = times[(times < 5) | (times > 7)]  # hidden for a while, in the middle of the room
    corners = np.array([(0, 2), (3, 2), (3, 2.2), (5.5, 0.5), (5.5, 4.5), (2, 4)])
    places = np.column_stack([np.interp(times, (2, 5, 7, 10, 13, 16), axis) for axis in corners.T])
    doors = layout.comings_and_goings(Solution({}, times, places, np.ones(len(times), bool)), 0.0, 16.0)
    (only,) = layout.exits_at(doors, Zone((0, 0, 0), (*SIZE, 2.2)))
    assert only.contains(0, 2) and only.max[0] < 1

    later = np.arange(0, 2, 0.125)  # but not if they were there already, on a seat
    seated = tuple(
        Glances(later, np.tile(ray / np.linalg.norm(ray), (len(later), 1)), camera.pose)
        for camera in SCENE.cameras[1:3]
        for ray in [camera.to_optical(np.array([0.2, 2, 0.5]))]
    )
    assert not len(layout.comings_and_goings(Solution({}, times, places, times > 0, seated), 0.0, 16.0))
