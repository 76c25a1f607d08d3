"""People tracked through the real graph, from outside drivers, while things go wrong."""

import dataclasses
import os
import signal
import time

import numpy as np
import pytest
from tf2_msgs.msg import TFMessage

from facetrack_ros import msg
from facetrack_ros.evaluation import evaluate
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.nodes.messages.people import decode_targets
from facetrack_ros.nodes.runtime.observer import graph_steps
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.results import Results

from drivers import Pacing, drive, play, stamp
from rig import ERROR, OK, children, mota, seconds, wait_until


@pytest.fixture
def drivers(rig, stroll, stroll_room):
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    rig.room(content)
    rig.await_graph()
    return list(drivers.values())


def schedule(drivers, instants):
    return [
        (each.time, driver, each.image)
        for frames in instants
        for driver, each in zip(drivers, frames, strict=True)
    ]


def ids(arrays):
    return {target.id for array in arrays for target in array.targets}


def test_unsynchronised_cameras_at_10_15_and_30_frames_a_second_track_as_well_as_offline(
    rig, drivers, stroll, stroll_frames, stroll_room
):
    pipeline, offline = Pipeline(load_room(stroll_room)), Results()
    for index, frames in enumerate(stroll_frames):
        offline.add(index, pipeline.update(frames).targets)
    sends = [
        (time + phase, driver, stroll.frames_at(time + phase)[place].image if phase else frames[place].image)
        for place, (driver, every, phase) in enumerate(
            zip(drivers, (1, 2, 3), (0, 0.011, 0.024), strict=True)
        )
        for time, frames in list(zip(stroll.times, stroll_frames, strict=True))[::every]
    ]
    targets, heads = rig.targets(), rig.listen("/tf", TFMessage)
    time.sleep(0.5)
    start_s = play(sorted(sends, key=lambda send: send[0]), targets=targets)

    truth = stroll.truth().during(1, 6)  # live, a first look at someone takes some frames to come back
    assert (
        mota(truth, map(decode_targets, targets), start_s, stroll.times)
        > evaluate(truth, offline).mota - 0.08
    )
    assert len(targets) > 0.5 * len(stroll.times)
    sent = {(each.sec, each.nanosec) for each in (stamp(start_s + time) for time, _, _ in sends)}
    assert {(array.header.stamp.sec, array.header.stamp.nanosec) for array in targets} <= sent
    assert {array.header.frame_id for array in targets} == {"room"}
    last = next(array for array in targets if array.header.stamp == heads[-2].transforms[0].header.stamp)
    for target, head in zip(last.targets, heads[-2].transforms, strict=True):
        assert head.child_frame_id == f"person_{target.id}"
        assert head.transform.translation.z == target.pose.pose.position.z
        assert head.transform.rotation == target.pose.pose.orientation


def test_when_time_jumps_back_tracks_reset_and_tracking_goes_on_with_new_ids(rig, drivers, stroll_frames):
    targets, events = rig.targets(), rig.events()
    sends = schedule(drivers, stroll_frames[:120:3])
    play(sends, start_s=1000.0)
    first = list(targets)
    play(sends, start_s=1000.0)
    second = targets[len(first) :]

    assert len(first[-1].targets) == len(second[-1].targets) == 2
    assert seconds(second[0].header.stamp) < 1001
    assert min(ids(second)) > max(ids(first))
    assert {event.id for event in events if event.kind == "lost"} == ids(first[-1:])
    assert "Time jumped back" in rig.graph.output


def test_a_silent_covered_or_frozen_camera_is_named_left_out_and_used_again(
    rig, drivers, stroll, stroll_frames
):
    pacing, names = Pacing(rig, drivers, stroll_frames), [camera.name for camera in stroll.cameras]
    occupancies = rig.listen("/facetrack/occupancy", msg.Occupancy)

    def counting(expected):
        start = len(occupancies)
        wait_until(lambda: any(list(each.cameras) == expected for each in occupancies[start:]), expected)

    counting(names)
    dark = np.full_like(stroll_frames[0][0].image, 6)
    for picture, word in ((None, "No image"), (dark, "covered"), (stroll_frames[50][2].image, "frozen")):
        pacing.faults[2] = picture
        rig.says(names[2], word)
        counting(names[:2])
        del pacing.faults[2]
        counting(names)
    rig.status(f"camera: {names[2]}", level=OK)

    pacing.faults = dict.fromkeys(range(3))
    for name in ("camera", "foreground", "detector", "voxel", "tracker"):
        rig.status(name, level=ERROR)


def test_a_camera_back_after_30_silent_seconds_counts_again(rig, drivers, stroll_frames):
    occupancies = rig.listen("/facetrack/occupancy", msg.Occupancy)
    start_s = play(schedule(drivers, stroll_frames[:30:3]))
    for second in range(1, 31):  # the other two run ahead of the wall's clock, to save the wait
        for driver, frame in zip(drivers[:2], stroll_frames[30 + second], strict=False):
            driver.send(start_s + second * 0.9 + 1, frame.image)
        time.sleep(0.1)
    assert len(occupancies[-1].cameras) == 2
    play(schedule(drivers, stroll_frames[60:75:3]), start_s + 29)
    assert len(occupancies[-1].cameras) == 3
    assert seconds(occupancies[-1].header.stamp) > start_s + 31


def test_under_overload_frames_are_dropped_with_a_word_and_the_newest_is_used(rig, drivers, stroll_frames):
    targets, stamp_s, sent = rig.targets(), time.time(), 0
    instants = [
        [driver.message(frame.image) for driver, frame in zip(drivers, frames, strict=True)]
        for frames in stroll_frames
    ]
    while "cannot keep up" not in rig.graph.output or len(targets) < 10:
        assert sent < 50_000
        stamp_s, sent = stamp_s + 0.01, sent + 1
        for driver, message in zip(drivers, instants[sent % len(instants)], strict=True):
            driver.send(stamp_s, message)
    count = len(targets)
    wait_until(lambda: seconds(targets[-1].header.stamp) > stamp_s - 0.05, "the last frame")
    assert len(targets) < sent
    assert len(targets) - count < 15  # there was no backlog to work through


def test_killed_processes_are_restarted_and_no_id_is_used_again(rig, drivers, stroll_frames):
    targets, events = rig.targets(), rig.events()
    Pacing(rig, drivers, stroll_frames)
    wait_until(lambda: targets and len(targets[-1].targets) == 2, "two people")
    for name in ("fusion", "cameras"):
        os.kill(children(rig.graph.process.pid)[name], signal.SIGKILL)
        time.sleep(0.5)
        count = len(targets)
        wait_until(
            lambda count=count: len(targets) > count + 3 and targets[-1].targets, f"recovery of {name}"
        )
        if name == "fusion":
            assert min(ids(targets[count:])) > max(ids(targets[:count]))
            assert ids(targets[count - 1 : count]) <= {event.id for event in events if event.kind == "lost"}
    assert rig.graph.output.count("Restarting") == 2
    assert rig.graph.interrupt() == 0


def test_files_in_lock_step_give_every_instant_and_the_same_results_twice(
    rig, stroll, stroll_room, monkeypatch
):
    monkeypatch.setenv("ROS_DOMAIN_ID", rig.environment["ROS_DOMAIN_ID"])
    scene, runs = dataclasses.replace(stroll, rate_hz=10), []
    for _ in range(2):
        steps, results = list(graph_steps(stroll_room)), Results()
        assert [step.targets.time for step in steps] == pytest.approx(scene.times, abs=1e-4)
        assert all(len(step.faces) == 3 and step.occupancy for step in steps)
        assert set(steps[-1].particles) >= {target.id for target in steps[-1].targets.targets}
        for index, step in enumerate(steps):
            results.add(index, step.targets, step.events)
        runs.append(results)
    assert evaluate(scene.truth(), runs[0]).mota > 0.75
    assert runs[0] == runs[1]
