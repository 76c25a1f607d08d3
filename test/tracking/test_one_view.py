"""Rendered scenes and real clips through the pipeline, with one camera to go by."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pytest

from benchmarks import clips, home_life
from facetrack_ros.evaluation import evaluate
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.results import Results
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation import Actor, Scene, bed
from facetrack_ros.simulation.robots import RobotScene

pytestmark = pytest.mark.slow
SIZE = (6.0, 4.0)
LENS = pinhole(400, 300, 80)
CORNER = Camera("corner", LENS, looking_at((0.2, 0.2, 2.1), (3.5, 2.2, 0.7)))


def run(scene, seed=0):
    pipeline, results = Pipeline(scene.room, seed=seed), Results()
    for index, frames in enumerate(scene.frames()):
        step = pipeline.update(frames)
        results.add(index, step.targets, step.events)
    return results


def kinds(results):
    return [event.kind for event in results.events]


def seen_from(rig, *actors, **details):
    return Scene(actors, SIZE, rig=rig, image_size=(400, 300), rate_hz=8, noise=2, **details)


def test_one_calibrated_camera_follows_a_back_and_raises_one_fall():
    walker = (
        Actor("a", 1, (2.2, 1.4), heading_deg=30)
        .walk((3.6, 2.0))
        .face((3.0, 4))
        .fall()
        .wait(2.5)
        .recover(2)
        .wait(1.5)
    )
    scene = seen_from([CORNER], walker)
    results = run(scene)
    assert kinds(results) == ["enter", "fall", "recover"]
    scores = evaluate(scene.truth(), results)
    assert scores.falls_caught == 1 and scores.mota > 0.7


def test_going_to_bed_is_no_fall():
    furniture = bed(4.0, 3.4, -90)
    results = run(
        seen_from([CORNER], Actor("a", 1, (3.0, 1.8)).lie(furniture).wait(3), furniture=[furniture])
    )
    assert kinds(results) == ["enter"]
    assert results.targets[-1].posture == "lying"


def test_a_fall_is_seen_in_a_part_of_the_room_that_only_one_camera_sees():
    across = Camera("across", pinhole(400, 300, 50), looking_at((2.0, 3.9, 2.1), (2.0, 1.0, 0.8)))
    walker = Actor("a", 1, (2.0, 1.5)).wait(0.5).walk((4.4, 1.8)).face((4.4, 4)).fall().wait(2.5)
    scene = seen_from([CORNER, across], walker)
    assert not across.project(np.array([4.4, 1.8, 0.5]))[1]
    results = run(scene)
    assert [(event.kind, event.id) for event in results.events] == [
        (kind, results.events[0].id) for kind in ("enter", "fall")
    ]


@dataclass(frozen=True)
class Patrol(RobotScene):
    """The robot stands at one place, and turns as `headings` say: degrees by time."""

    headings: tuple = ((0, 0),)

    @cached_property
    def _path(self):
        angles = np.radians(np.interp(self.times, *zip(*self.headings, strict=True)))
        return np.array([(0.8, 2.0, angle) for angle in angles])


def patrol(actor, **details):
    return Patrol([actor], SIZE, image_size=(400, 300), rate_hz=8, noise=2, **details)


def test_a_robot_keeps_someone_whose_back_is_turned():
    scene = patrol(Actor("a", 1, (2.8, 1.6)).walk((4.2, 2.4), speed_m_s=0.5), headings=((0, -10), (3, 10)))
    assert evaluate(scene.truth(), run(scene)).mota > 0.75


def test_a_robot_finds_someone_on_the_floor_and_remembers_them_when_it_looks_away():
    lying = Actor("a", 1, (3.4, 1.2), heading_deg=90).fall(backwards=False).from_the_start()
    headings = ((0, 80), (1.5, 0), (6, 0), (7.5, -90))
    scene = replace(patrol(lying, headings=headings), duration_s=10, tilt=0.25)
    results = run(scene)
    assert kinds(results) == ["enter", "fall"]
    last = results.targets[-1]
    assert (last.frame, last.posture) == (len(scene.times) - 1, "fallen")
    assert math.dist((last.x, last.y), lying.body_at(0).head[:2]) < 0.6


@pytest.mark.parametrize("name", ["le2i_004", "le2i_013", "urfd_f21", "urfd_a01", "urfd_a21"])
def test_real_clips_come_out_right(shared_data, name):
    """Across the view, away from the lens, out of the picture; a squat, and lying down in the dark."""
    clip = next(each for each in clips.load_clips(shared_data) if each.path.stem == name)
    alarms_s = clips.alarms_in(clip)
    assert clip.is_caught(alarms_s) == (clip.lands_s is not None)
    assert not clip.false_alarms(alarms_s)


def test_the_same_seed_gives_the_same_result():
    scene = seen_from([CORNER], Actor("a", 1, (2.2, 1.4)).walk((3.2, 1.8)))
    first, second = (run(scene, seed) for seed in (1, 1))
    assert first.targets and first == second


def real_clip(shared_data, name):
    known = clips.load_clips(shared_data) + clips.load_clips(shared_data, "living_room")
    return next(each for each in known if each.path.stem == name)


@pytest.mark.parametrize(("name", "way"), [("le2i_050", "rolled-90"), ("le2i_072", "dim")])
def test_a_real_fall_is_raised_once_in_a_turned_or_grainy_picture(shared_data, name, way):
    clip = real_clip(shared_data, name)
    alarms_s = home_life.outcome(clip, way, 0).alarms_s
    assert clip.is_caught(alarms_s) and len(alarms_s) == 1


@pytest.mark.parametrize(
    ("name", "from_s", "seed"), [("le2i_016", 0.05, 2), ("le2i_016", 0.19, 0), ("urfd_f03", 4.33, 0)]
)
def test_a_fall_is_raised_though_nobody_has_walked_before_it(shared_data, name, from_s, seed):
    """The leaning body must not pass for a walker in a rolled picture."""
    clip = real_clip(shared_data, name)
    pictures = (each for each in home_life.played(clip, "as-is", seed) if each[0] >= from_s)
    events = home_life.track(clip.path, pictures, seed, clip.begins_s).events
    assert clip.is_caught([event.time for event in events if event.kind == "fall"])


@pytest.mark.parametrize("way", ["as-is", "mirrored"])
def test_an_opened_door_does_not_pass_for_someone_who_has_fallen_from_it(shared_data, way):
    clip = real_clip(shared_data, "le2i_105")
    assert clip.is_caught(home_life.outcome(clip, way, 0).alarms_s)


def test_a_turned_camera_before_which_nobody_has_walked_says_so(shared_data, caplog):
    clip = real_clip(shared_data, "le2i_041")
    home_life.track(clip.path, (each for each in home_life.played(clip, "upside-down", 0) if each[0] < 4), 0)
    assert "upside down" in caplog.text


def test_someone_who_steps_out_of_the_picture_for_six_seconds_keeps_their_id(shared_data):
    clip = real_clip(shared_data, "le2i_050")
    coming = [image for time, image in home_life.played(clip, "as-is", 0) if time < clip.begins_s - 0.3][::2]
    rng = np.random.default_rng(0)
    images = [*coming, *coming[::-1], *(home_life.noisy(coming[0], rng, 1, 1) for _ in range(45)), *coming]
    results = home_life.track(clip.path, ((index / 7.5, each) for index, each in enumerate(images)), 0)
    assert kinds(results) == ["enter"] and results.targets[-1].frame == len(images) - 1
