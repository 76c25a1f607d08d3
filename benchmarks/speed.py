"""Every speed figure: dev_speed offline and live, a still room, a robot's camera, and how cost grows."""

import dataclasses
import os
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from benchmarks import scaling, stillness
from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.stage_times import STAGES, stage_times
from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.faces import yunet
from facetrack_ros.foreground.shrinking import shrunk
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.networks.onnx_network import open_network, under_opencv
from facetrack_ros.networks.weights import load_weights
from facetrack_ros.observations import Frame
from facetrack_ros.pipeline import Pipeline, compile_ahead
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import read_results
from facetrack_ros.recordings.room_frames import background_images, room_frames, survey
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.simulation.robots import robot_home

ENROLLED = ("person01", "person02", "person05")
PARTS = ("track", "live", "still", "robot", "runtimes", "growth", "memory")
ROBOT_HOMES, ROBOT_RATE_HZ = range(18000, 18005), 15
TRACK_HEADER = (
    *("CPU an instant (ms)", "decoding alone (ms)", "ratio", "times real time", "peak MB"),
    *("MOTA", "named", "files' CRC"),
)


def enrol(data: Path, gallery: Path) -> None:
    enroller = Enroller()
    for name in ENROLLED:
        series_one = sorted((data / "faces" / "pointing04" / name).glob(f"{name}1*.jpg"))
        Gallery(gallery).add(enroller.from_files(name, series_one))


def run_command(*arguments: object) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes of one facetrack command, start-up included."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "facetrack_ros", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("facetrack failed.")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def one_thread_capture(path: str) -> cv2.VideoCapture:
    return cv2.VideoCapture(path, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])


def decoding_s(room: Room) -> float:
    """To whole BGR pictures, with OpenCV."""
    with CpuTimer() as timer:
        for entry in room.cameras:
            video = one_thread_capture(entry.source)
            while video.read()[0]:
                pass
    return timer.seconds


def peer_s_per_instant(room: Room, instants: int) -> float:
    """Decoding, OpenCV's YuNet on every whole frame, then one Norfair tracker a camera."""
    try:
        import norfair
    except ImportError:
        # It asks for NumPy 1, so it cannot be in the lock file; it runs on NumPy 2 all the same.
        raise SystemExit("First: ./run exec pip install --no-deps norfair==2.3.0 filterpy rich") from None

    weights = np.frombuffer(load_weights("yunet"), np.uint8)
    detectors = [
        cv2.FaceDetectorYN.create(
            "onnx", weights, np.zeros(0, np.uint8), (entry.lens.width, entry.lens.height), 0.6
        )
        for entry in room.cameras
    ]
    videos = [one_thread_capture(entry.source) for entry in room.cameras]
    trackers = [norfair.Tracker("iou", distance_threshold=0.7) for _ in room.cameras]
    with CpuTimer() as timer:
        for _ in range(instants):
            for video, detector, tracker in zip(videos, detectors, trackers, strict=True):
                faces = detector.detect(video.read()[1])[1]
                boxes = [face[:4].reshape(2, 2).cumsum(axis=0) for face in (() if faces is None else faces)]
                tracker.update([norfair.Detection(corners) for corners in boxes])
    return timer.seconds / instants


def stage_ms(room: Room, gallery: Path, empty: bool) -> dict[str, float]:
    """Milliseconds an instant. The full room counts once all are in; the empty one loops its background."""
    pipeline, (count, rate_hz) = Pipeline(room, gallery=gallery), survey(room)
    instants = room_frames(room)
    if empty:
        first, clips = next(instants), [list(background_images(entry)) for entry in room.cameras]
        instants = (
            [
                dataclasses.replace(frame, time=index / rate_hz, image=clip[index % len(clip)])
                for frame, clip in zip(first, clips, strict=True)
            ]
            for index in range(count)
        )
    for frames in islice(instants, count // 2):
        pipeline.update(frames)
    with stage_times() as seconds:
        timed = len([pipeline.update(frames).targets for frames in instants])
    return {name: 1000 * seconds[name] / timed for name in STAGES}


def track_row(folder: Path, gallery: Path, out: Path) -> list[object]:
    """Decoding is timed before and after, as a shared machine's speed drifts."""
    room = load_room(folder)
    (count, rate_hz), before_s = survey(room), decoding_s(room)
    wall_s, cpu_s, megabytes = run_command("track", folder / "room.yaml", "--out", out, "--gallery", gallery)
    decode_s = (before_s + decoding_s(room)) / 2
    scores = evaluate(load_truth(folder), read_results(out), enrolled=ENROLLED)
    files = zlib.crc32((out / "targets.csv").read_bytes() + (out / "events.csv").read_bytes())
    costs = [1000 * cpu_s / count, 1000 * decode_s / count, cpu_s / decode_s]
    return [*costs, count / rate_hz / wall_s, round(megabytes), scores.mota, scores.named, f"{files:08x}"]


def report_track(data: Path, runs: int, peer_instants: int) -> None:
    folder = data / "rooms" / "dev_speed"
    room = load_room(folder)
    with tempfile.TemporaryDirectory() as scratch:
        gallery = Path(scratch, "gallery")
        enrol(data, gallery)
        rows = [track_row(folder, gallery, Path(scratch, "out")) for _ in range(runs)]
        print_table("facetrack track", TRACK_HEADER, rows)
        if peer_instants:
            peer_ms = 1000 * peer_s_per_instant(room, peer_instants)
            times = peer_ms / np.mean([row[0] for row in rows])
            print(f"\nYuNet and Norfair: {peer_ms:.0f} ms an instant, or {times:.1f} times as much.")
        full, empty = stage_ms(room, gallery, empty=False), stage_ms(room, gallery, empty=True)
    full["all"], empty["all"] = sum(full.values()), sum(empty.values())
    shares = [(name, full[name], full[name] / full["all"], empty[name]) for name in full]
    print_table("Stages, decoding aside", ("stage", "five people (ms)", "share", "empty (ms)"), shares)


def robot_cores(room: Room, instants: Iterable[list[Frame]], gallery: Path) -> float:
    pipeline, timer = Pipeline(room, gallery=gallery), CpuTimer()
    for frames in instants:
        with timer:
            pipeline.update(frames)
    return timer.seconds / frames[0].time


def report_robot(data: Path) -> None:
    """The homes' people are strangers, whose faces are examined more often than those with a name."""
    with tempfile.TemporaryDirectory() as scratch:
        gallery, rows = Path(scratch, "gallery"), []
        enrol(data, gallery)
        for home in map(robot_home, ROBOT_HOMES):
            scene = dataclasses.replace(home, actors=home.actors[:3], rate_hz=ROBOT_RATE_HZ, depth=True)
            rows.append([f"home {home.seed}, with depth", robot_cores(scene.room, scene.frames(), gallery)])
        room = load_room(data / "rooms" / "dev_robot")
        rows.append(["dev_robot, in colour", robot_cores(room, room_frames(room), gallery)])
    print_table("A robot's camera and three people, decoding aside", ("scene", "cores"), rows)


def reading_ms(room: Room, as_planes: bool) -> float:
    with CpuTimer() as timer:
        for entry in room.cameras:
            with open_source(entry.source) as source:
                count = len(
                    [shrunk(each, 256).size for _, each in (source.unconverted() if as_planes else source)]
                )
    return 1000 * timer.seconds / count


def report_runtimes(data: Path) -> None:
    """What it buys to read video as planes, and to translate the face models."""
    room = load_room(data / "rooms" / "dev_speed")
    readings = [[reading_ms(room, as_planes) for as_planes in (True, False)]]
    print_table(
        "Reading and shrinking dev_speed, ms an instant", ("as planes", "as whole pictures"), readings
    )
    rows = []
    for name, outputs, size in (
        ("yunet", yunet.OUTPUTS, (96, 96)),
        ("yunet", yunet.OUTPUTS, (480, 640)),
        ("sface", ("fc1",), (112, 112)),
    ):
        weights, picture, times_ms = load_weights(name), np.zeros((*size, 3), np.float32), []
        for network in (open_network(weights, outputs, *size), under_opencv(weights, outputs)):
            network(picture)
            with CpuTimer() as timer:
                for _ in range(20):
                    network(picture)
            times_ms.append(1000 * timer.seconds / 20)
        rows.append([name, f"{size[1]}x{size[0]}", *times_ms])
    print_table("CPU a picture (ms)", ("model", "size", "LiteRT", "OpenCV"), rows)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--runs", type=int, default=3, help="of the command, and of the live graph")
    parser.add_argument(
        "--peer-instants", type=int, default=30, help="how many the peer is timed on; 0 for none"
    )
    arguments = parser.parse_args()
    compile_ahead()
    if "track" in arguments.parts:
        report_track(arguments.data, arguments.runs, arguments.peer_instants)
    if "live" in arguments.parts:
        from benchmarks import live  # needs ROS

        live.report(arguments.data, arguments.runs)
    if "still" in arguments.parts:
        stillness.report(60)
    if "robot" in arguments.parts:
        report_robot(arguments.data)
    if "runtimes" in arguments.parts:
        report_runtimes(arguments.data)
    if "growth" in arguments.parts:
        scaling.report_growth()
    if "memory" in arguments.parts:
        scaling.report_memory(60)


if __name__ == "__main__":
    main()
