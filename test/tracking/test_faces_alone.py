"""People from faces alone, with exact faces in place of a detector."""

import math
from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.faces.head_pose import FACE_HEIGHT_MM, locate_head
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.observations import Face, FaceDetections, IdentityPosterior
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.tracker import Tracker

ROOM = Room(
    Zone((0, 0, 0), (6, 5, 2.2)),
    (CameraEntry("robot", topic="/robot", moving=True),),
    exits=(Zone((2.5, 3.5), (3.5, 5)),),
    rest_zones=(Zone((4, 2), (5, 3)),),
)
HEAD, ON_THE_WALL = np.array([3.0, 2.5, 1.6]), np.array([2.0, 4.97, 1.5])


class Robot:
    """Looks at 10 frames a second, on a clock as large as a live one."""

    def __init__(self, seed=0):
        self.tracker = Tracker(ROOM, TrackerSettings(pose_crops_per_s=0), np.random.default_rng(seed))
        self.rng, self.names = np.random.default_rng(seed), []
        self.time, self.events, self.result = 1.8e9, [], None

    def face(self, camera, head, size=1.0, yaw=0.0, solidity=1.0, target_id=0):
        head = head + self.rng.normal(0, 0.005, 3)
        height = (
            size * FACE_HEIGHT_MM / 1000 * float(camera.pixels_per_metre(head)) * self.rng.normal(1, 0.03)
        )
        face = Face((0, 0, 0.8 * height, height), 0.9, yaw=yaw, solidity=solidity, target_id=target_id)
        found, (x, y) = locate_head(face), camera.project(head)[0]
        return replace(face, box=(x - found.x, y - found.y, *face.box[2:]))

    def look(self, *heads, seconds=0.1, x=3.0, toward=(3, 2.5, 1.2), **looks):
        camera = Camera("robot", pinhole(960, 960, 90), looking_at((x, 0.5, 1.2), toward), moving=True)
        for _ in range(round(10 * seconds)):
            self.time += 0.1
            found = FaceDetections(
                camera, self.time, tuple(self.face(camera, head, **looks) for head in heads)
            )
            self.result = self.tracker.update(self.time, None, [found], self.names)
            self.events += [(event.kind, event.id) for event in self.result.events]
        return list(self.result.targets.targets)


def test_a_face_becomes_a_person_at_its_head_facing_the_right_way():
    robot = Robot()
    (person,) = robot.look(HEAD, seconds=1, yaw=40.0)
    assert person.position == pytest.approx(HEAD, abs=0.1)
    assert person.yaw == pytest.approx(math.radians(-130), abs=0.05)
    assert (person.posture, robot.events) == ("standing", [("enter", 1)])


def test_parallax_corrects_the_distance_of_a_large_face():
    robot = Robot()
    (before,) = robot.look(HEAD, seconds=1, size=1.2, x=2.3)
    for x in np.linspace(2.3, 3.7, 35):
        (after,) = robot.look(HEAD, size=1.2, x=x)
    assert math.dist(before.position, HEAD) > 0.25
    assert math.dist(after.position, HEAD) < 0.1
    assert after.covariance.trace() < 0.75 * before.covariance.trace()


def test_a_walker_teaches_no_wrong_size():
    robot = Robot()
    for step in np.linspace(0, 1, 25):
        head = HEAD + [2 * step - 1, 0, 0]
        (person,) = robot.look(head, x=2.6 + 0.8 * step) or [None]
    assert math.dist(person.position, head) < 0.2
    assert person.mobile


def test_the_covariance_covers_faces_of_every_usual_size():
    inside = []
    for seed in range(40):
        robot = Robot(seed)
        (person,) = robot.look(HEAD, seconds=0.5, size=robot.rng.lognormal(0, 0.1))
        error = person.position - HEAD
        inside.append(error @ np.linalg.solve(person.covariance, error) < 7.815)
    assert np.mean(inside) >= 0.9


def test_looking_away_hides_a_person_but_keeps_their_id_and_raises_nothing():
    robot = Robot()
    robot.look(HEAD, seconds=1)
    assert robot.look(seconds=20) == []
    (back,) = robot.look(HEAD + [1, 0.5, 0], seconds=0.3, target_id=1)
    assert (back.id, robot.events) == (1, [("enter", 1)])
    assert back.contacts > 0


def test_an_unfamiliar_face_elsewhere_is_someone_new():
    robot = Robot()
    robot.look(HEAD, seconds=1)
    robot.look(seconds=5)
    assert [person.id for person in robot.look(HEAD + [1, 0, 0], seconds=1)] == [2]


@pytest.mark.parametrize(("head", "kind"), [(HEAD, "lost"), (HEAD + [0, 1.4, 0], "leave")])
def test_someone_long_unseen_is_given_up(head, kind):
    robot = Robot()
    robot.look(head, seconds=2)
    robot.look(seconds=61)
    assert robot.events == [("enter", 1), (kind, 1)]


@pytest.mark.parametrize(
    ("size", "solidity"), [(1, -1.0), (2, -1.0), (1.6, -0.5), (1, 0.0), (1.3, 0.0), (0.5, 1.0)]
)
def test_a_portrait_is_never_a_person(size, solidity):
    robot = Robot()
    for x in np.linspace(2, 4, 80):
        robot.look(ON_THE_WALL, size=size, solidity=solidity, x=x)
    assert robot.events == []


def test_a_face_that_turns_and_moves_on_a_screen_is_never_a_person():
    robot = Robot()
    for step in np.linspace(0, 12, 100):
        head = ON_THE_WALL + [0.3 * math.sin(step), 0, 0]
        robot.look(head, size=1.6 + 0.5 * math.cos(step / 3), yaw=40 * math.sin(step), solidity=-1.0)
    assert robot.events == []


def test_a_resident_is_not_moved_onto_their_own_portrait():
    robot = Robot()
    robot.look(HEAD, seconds=1)
    robot.look(seconds=5)
    assert robot.look(ON_THE_WALL, seconds=2, solidity=-1.0, target_id=1) == []


def test_a_follower_that_slips_onto_a_portrait_does_not_take_the_person_along():
    robot = Robot()
    robot.look(HEAD, seconds=1)
    (person,) = robot.look(ON_THE_WALL, seconds=0.3, solidity=0.0, target_id=1)
    assert person.position == pytest.approx(HEAD, abs=0.2)


def test_a_known_portrait_stays_one_while_someone_passes_in_front():
    robot = Robot()
    robot.look(ON_THE_WALL, seconds=1, solidity=-1.0)
    assert robot.look(ON_THE_WALL, seconds=1, size=1.6, solidity=1.0) == []


def test_someone_sitting_still_by_a_wall_is_found_in_the_end():
    (person,) = Robot().look(ON_THE_WALL - [0, 0.25, 0.35], seconds=4)
    assert person.posture == "sitting"


def test_a_chance_frame_does_not_undo_a_person():
    robot = Robot()
    robot.look(HEAD, seconds=3)
    assert len(robot.look(HEAD, seconds=1, solidity=-1.0, target_id=1)) == 1


def test_a_head_on_the_floor_is_a_fall_and_is_never_quietly_dropped():
    robot = Robot()
    robot.look(HEAD * [1, 1, 0.15], seconds=2)
    assert [person.posture for person in robot.look(seconds=10)] == ["fallen"]
    robot.look(seconds=55)
    assert robot.events == [("enter", 1), ("fall", 1), ("lost", 1)]


def test_a_low_head_in_a_rest_zone_is_lying():
    robot = Robot()
    (person,) = robot.look(np.array([4.3, 2.6, 0.6]), seconds=4)
    assert (person.posture, robot.events) == ("lying", [("enter", 1)])


def fallen_and_named():
    robot = Robot()
    robot.look(HEAD * [1, 1, 0.15], seconds=2)
    robot.names = [IdentityPosterior(robot.time, 1, ("Ada",), (1.0,), 0.0, 5, True, "Ada", 1.0)]
    return robot


@pytest.mark.parametrize("height_m", [1.6, 1.1], ids=["standing", "kneeling"])
@pytest.mark.parametrize("target_id", [0, 1], ids=["a new face", "the follower slips"])
def test_a_carer_takes_neither_the_id_nor_the_name_of_someone_fallen(height_m, target_id):
    robot = fallen_and_named()
    robot.look(seconds=3)
    fallen, carer = robot.look(np.array([3.1, 2.4, height_m]), seconds=5, target_id=target_id)
    assert robot.events == [("enter", 1), ("fall", 1), ("enter", carer.id)]
    assert (fallen.id, fallen.identity, fallen.posture, carer.identity) == (1, "Ada", "fallen", "")


def test_someone_fallen_stays_known_for_as_long_as_the_robot_looks_away():
    robot = fallen_and_named()
    (person,) = robot.look(seconds=90, toward=(3, -2, 1.2))
    assert (person.identity, person.posture, robot.events) == ("Ada", "fallen", [("enter", 1), ("fall", 1)])


def test_a_leave_carries_the_name():
    robot = Robot()
    robot.look(HEAD + [0, 1.4, 0], seconds=2)
    robot.names = [IdentityPosterior(robot.time, 1, ("Ada",), (1.0,), 0.0, 5, True, "Ada", 1.0)]
    robot.look(seconds=1)
    robot.names = []
    while not robot.result.events:
        robot.look()
    assert [(event.kind, event.identity) for event in robot.result.events] == [("leave", "Ada")]
