import gc
import itertools
import tracemalloc

import numpy as np
import pytest

from facetrack_ros.following.boxes import centre_of
from facetrack_ros.following.face_followers import FaceFollowers
from facetrack_ros.recordings.sources import open_source


def ids_by_person(followers, stage, script, rate_hz=15):
    """Every id that was given to a confirmed face, by the person who was there."""
    ids = {}
    for frame, places in enumerate(script):
        for face_id, face in followers.update(stage.picture(places), frame / rate_hz):
            if face.score:
                person = min(places, key=lambda each: np.linalg.norm(centre_of(face.box) - places[each]))
                ids.setdefault(person, set()).add(face_id)
    return ids


def make(detector, method="fused"):
    return FaceFollowers(method, detector, np.random.default_rng(0))


@pytest.mark.parametrize("method", ["fused", "bapf", "multicue", "memory"])
def test_every_method_finds_and_follows_two_faces(stage, face_detector, method):
    followers = make(face_detector, method)
    ids = ids_by_person(followers, stage, [{1: (70 + n, 100), 4: (250 - n, 140)} for n in range(0, 20, 2)])
    assert sorted(map(sorted, ids.values())) == [[1], [2]]
    faces = followers.update(stage.picture({1: (90, 100), 4: (230, 140)}), 10 / 15)
    assert len(faces) == 2 and all(face.landmarks is not None and face.yaw is not None for _, face in faces)


def test_ids_survive_a_crossing(stage, face_detector):
    script = [{1: (60 + n, 112), 5: (260 - n, 128)} for n in range(0, 200, 4)]
    ids = ids_by_person(make(face_detector), stage, script)
    assert sorted(map(sorted, ids.values())) == [[1], [2]]


def test_a_face_that_returns_has_its_old_id_and_a_newcomer_in_its_place_a_new_one(stage, face_detector):
    script = [{1: (70, 100)}] * 4 + [{}] * 10 + [{4: (70, 100), 1: (250, 150)}] * 6
    assert ids_by_person(make(face_detector), stage, script, rate_hz=5) == {1: {1}, 4: {2}}


def test_whole_frames_are_swept_rarely(stage, face_detector):
    followers, sweeps = make(face_detector), 0
    for frame in range(60):
        assert followers.update(stage.wall, frame / 30) == []
        sweeps += (0, 0, *stage.size) in followers.regions
    assert sweeps == 4


def test_it_goes_on_when_time_jumps_back_or_the_picture_changes_size(stage, face_detector):
    followers, picture = make(face_detector), stage.picture({1: (70, 100)})
    for image, time in [(picture, 100.0), (picture, 0.0), (picture[:200, :200], 0.1)]:
        assert [face_id for face_id, _ in followers.update(image, time)] == [1]


def test_memory_stays_flat_while_faces_come_and_go(stage, face_detector):
    followers = make(face_detector)
    pictures = [stage.picture({1: (70, 100)})] * 2 + [stage.wall]

    def held_after(frames):
        for frame in frames:
            followers.update(pictures[frame % 3], 70.0 * frame)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = held_after(range(15)), held_after(range(15, 60))
    finally:
        tracemalloc.stop()
    assert late - early < 200_000  # one face's filters are larger than this


@pytest.mark.slow
def test_a_head_that_turns_away_does_not_take_the_id_of_the_portrait_beside_it(shared_data, face_detector):
    followers, portrait_ids = make(face_detector), set()
    with open_source(shared_data / "rooms" / "dev_robot" / "robot.mp4") as source:
        for time, image in itertools.islice(source, 36):
            portrait_ids.add(min(followers.update(image, time), key=lambda each: each[1].box[0])[0])
    assert len(portrait_ids) == 1
