"""Speed on dev_speed with faces and recognition on, beside decoding alone and YuNet with Norfair."""

import dataclasses
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.stage_times import STAGES, stage_times
from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import read_results
from facetrack_ros.recordings.room_frames import background_images, room_frames, survey

ENROLLED = ("person01", "person02", "person05")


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


def decoding_s(room: Room) -> float:
    with CpuTimer() as timer:
        for entry in room.cameras:
            video = cv2.VideoCapture(entry.source, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
            while video.read()[0]:
                pass
    return timer.seconds


def peer_s_per_instant(room: Room, instants: int) -> float:
    """Decoding, YuNet on every whole frame, then one Norfair tracker a camera."""
    try:
        import norfair
    except ImportError:
        # It asks for NumPy 1, so it cannot be in the lock file; it runs on NumPy 2 all the same.
        raise SystemExit("First: ./run exec pip install --no-deps norfair==2.3.0 filterpy rich") from None

    detector = make_detector("yunet")
    trackers = [norfair.Tracker("iou", distance_threshold=0.7) for _ in room.cameras]
    with CpuTimer() as timer:
        for frames in islice(room_frames(room), instants):
            for tracker, frame in zip(trackers, frames, strict=True):
                boxes = [np.reshape(face.box, (2, 2)).cumsum(axis=0) for face in detector.detect(frame.image)]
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


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument(
        "--peer-instants", type=int, default=30, help="how many the peer is timed on; 0 for none"
    )
    arguments = parser.parse_args()
    folder = arguments.data / "rooms" / "dev_speed"
    room = load_room(folder)
    count, rate_hz = survey(room)
    with tempfile.TemporaryDirectory() as scratch:
        gallery, out = Path(scratch, "gallery"), Path(scratch, "out")
        enrol(arguments.data, gallery)
        wall_s, cpu_s, megabytes = run_command(
            "track", folder / "room.yaml", "--out", out, "--gallery", gallery
        )
        scores = evaluate(load_truth(folder), read_results(out), enrolled=ENROLLED)
        decode_s = decoding_s(room)
        rows = [
            ("times real time", count / rate_hz / wall_s),
            ("MOTA", scores.mota),
            ("named", scores.named),
            ("misnamed", scores.misnamed),
            ("peak memory (MB)", round(megabytes)),
            ("CPU an instant (ms)", 1000 * cpu_s / count),
            ("decoding alone (ms)", 1000 * decode_s / count),
            ("CPU over decoding alone", cpu_s / decode_s),
        ]
        if arguments.peer_instants:
            peer_s = peer_s_per_instant(room, arguments.peer_instants)
            rows += [("YuNet and Norfair (ms)", 1000 * peer_s), ("CPU over theirs", cpu_s / count / peer_s)]
        print_table("facetrack track", ("measure", "value"), rows)

        full, empty = stage_ms(room, gallery, empty=False), stage_ms(room, gallery, empty=True)
        full["all"], empty["all"] = sum(full.values()), sum(empty.values())
        shares = [(name, full[name], full[name] / full["all"], empty[name]) for name in full]
        print_table("Stages, decoding aside", ("stage", "five people (ms)", "share", "empty (ms)"), shares)
        print(f"\nEmpty over full: {empty['all'] / full['all']:.2f}")


if __name__ == "__main__":
    main()
