import numpy as np
import pytest

from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.nodes.timing.synchronizer import PATIENCE_S, Synchronizer
from facetrack_ros.observations import FaceDetections

LENS, POSE = Lens(4, 4, 1, 1, 2, 2), Pose.of((0, 0, 0), (0, 0, 0, 1))


def gathered(stamps):
    """Each stamp arrives at once. Gives (clock, instant, ages by camera) for each instant taken."""
    synchronizer, instants = Synchronizer(len(stamps)), []
    arrivals = [(stamp, name) for name, times in stamps.items() for stamp in times]
    ticks = [(tick, "") for tick in np.arange(10, 14, 0.005) + 1e-4]
    for clock, name in sorted(arrivals + ticks):
        if name:
            synchronizer.add(FaceDetections(Camera(name, LENS, POSE), clock), clock, clock)
        if (instant := synchronizer.ready(clock)) is not None:
            ages = {item.camera.name: instant - item.time for item in synchronizer.take(instant, reuse=True)}
            instants.append((clock, instant, ages))
    return instants


def at(rate_hz, phase_s=0.0, until=13):
    return [10 + phase_s + index / rate_hz for index in range(round((until - 10) * rate_hz))]


@pytest.mark.parametrize("times", [at(25), [10.0, 10.04, 10.9, 11.0, 11.7, 11.74, 12.5]])
def test_cameras_in_step_give_every_instant_at_once(times):
    assert gathered(dict.fromkeys("abc", times)) == [(time, time, dict.fromkeys("abc", 0)) for time in times]


def test_mixed_rates_give_about_the_fastest_cameras_rate_with_every_camera_current():
    instants = gathered({"a": at(30), "b": at(15, 0.011), "c": at(10, 0.024)})
    assert 22 * 3 <= len(instants) <= 34 * 3
    assert all(len(ages) == 3 and max(ages.values()) < 0.1 for _, _, ages in instants[2:])


def test_many_unsynchronised_cameras_do_not_multiply_the_rate():
    instants = gathered({str(number): at(15, number / 75) for number in range(5)})
    assert 14 * 3 <= len(instants) <= 17 * 3


def test_one_dropped_frame_does_not_leave_the_cameras_out_of_step():
    instants = gathered({"a": at(25)[:20] + at(25)[21:], "b": at(25)})
    assert all(ages == {"a": 0, "b": 0} for _, instant, ages in instants if instant > 10.9)


def test_a_camera_that_stops_or_never_starts_is_not_waited_for():
    instants = gathered({"a": at(25), "b": at(25), "stops": at(25, until=11), "never": []})
    assert all(clock - instant <= PATIENCE_S + 0.01 for clock, instant, _ in instants)
    late = [each for each in instants if each[1] > 11.5]
    assert late == [(time, time, {"a": 0, "b": 0}) for time in at(25) if time > 11.5]
