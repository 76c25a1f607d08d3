"""One camera: single views of the rooms, a robot's scenes, the live graph, and the CPU."""

import argparse
import dataclasses
import itertools
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cv2

from benchmarks import clips, homes, robot_homes
from benchmarks.common import CpuTimer, argument_parser, print_table
from benchmarks.room_runs import run_room
from benchmarks.rooms import CARE
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.evaluation import Scores, evaluate, load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.rooms import open_room
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.rendering.video_file import video_writer

PARTS = ("views", "homes", "robot", "live", "cpu")
VIEWS_HEADER = ("recording, first camera", "MOTA", "head error (m)", "falls", "false alarms")
HOMES_HEADER = ("tracker seed", "views", "falls", "false alarms", "mean MOTA")
LIVE_CLIP, CPU_CLIPS = "le2i_004", ("le2i_010", "le2i_067", "urfd_a09")
RATE_HZ, VGA = 15, (640, 480)


def single_view(data: Path, name: str) -> list[object]:
    folder = data / "care" / name
    room = load_room(folder)
    scores = evaluate(
        load_truth(folder), run_room(dataclasses.replace(room, cameras=room.cameras[:1])).results
    )
    falls = f"{scores.falls_caught} of {scores.falls}" if scores.falls else None
    return [name, scores.mota, scores.head_error_m, falls, scores.false_alarms]


def views_of_a_home(keep: Path, tracker_seed: int, seed: int) -> list[Scores]:
    homes.draw(keep, seed)
    room, truth = load_room(keep / str(seed)), load_truth(keep / str(seed))
    alone = (dataclasses.replace(room, cameras=(camera,)) for camera in room.cameras)
    return [evaluate(truth, run_room(each, seed=tracker_seed).results) for each in alone]


def home_rows(arguments: argparse.Namespace) -> Iterator[list[object]]:
    """Falls count even where the camera cannot see them."""
    first, count = arguments.seeds
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        for tracker_seed in arguments.tracker_seeds:
            track = partial(views_of_a_home, arguments.keep or Path(scratch), tracker_seed)
            views = list(itertools.chain.from_iterable(pool.map(track, range(first, first + count))))
            falls = f"{sum(each.falls_caught for each in views)} of {sum(each.falls for each in views)}"
            mota = sum(each.mota for each in views) / len(views)
            yield [tracker_seed, len(views), falls, sum(each.false_alarms for each in views), mota]


def live_falls(clip: clips.Clip) -> list[float]:
    """The clip as a bare image topic, with no CameraInfo and no TF."""
    import rclpy
    from sensor_msgs.msg import Image

    from facetrack_ros.nodes.messages import topics
    from facetrack_ros.nodes.messages.fields import raw_image
    from facetrack_ros.nodes.runtime.graph import NAMESPACE, Graph, Options
    from facetrack_ros.nodes.runtime.supervisor import Supervisor

    rclpy.init()
    node, heard = rclpy.create_node("driver", namespace=NAMESPACE), []
    images = node.create_publisher(Image, "/clip/image_raw", 5)
    node.create_subscription(topics.EVENTS.type, topics.EVENTS.name, heard.append, topics.EVENTS.qos)
    with tempfile.TemporaryDirectory() as scratch, open_source(clip.path) as source:
        (room := Path(scratch, "room.yaml")).write_text("cameras: {clip: {topic: /clip/image_raw}}\n")
        with Supervisor(Graph.describe(Options(str(room))), ["--log-level", "error"]) as supervisor:
            while not (images.get_subscription_count() and node.count_publishers(topics.EVENTS.name)):
                if supervisor.poll() is not None:
                    raise SystemExit("The graph did not start.")
                time.sleep(0.1)
            start = time.time() + 1
            for seconds, image in source:
                while (wait_s := start + seconds - time.time()) > 0:
                    rclpy.spin_once(node, timeout_sec=wait_s)
                images.publish(raw_image(start + seconds, "clip", image))
    rclpy.shutdown()
    return [event.time - start for event in map(topics.EVENTS.decode, heard) if event.kind == "fall"]


def cpu_rows(data: Path) -> Iterator[list[object]]:
    """Real clips, enlarged. Decoding counts."""
    for name in CPU_CLIPS:
        with tempfile.TemporaryDirectory() as scratch:
            path, count = Path(scratch, "clip.mp4"), 0
            with open_source(data / "clips" / f"{name}.mp4") as source, video_writer(path, RATE_HZ) as write:
                for _, image in itertools.islice(source, 20 * RATE_HZ):
                    write(cv2.resize(image, VGA, interpolation=cv2.INTER_CUBIC))
                    count += 1
            with CpuTimer() as timer:
                run_room(open_room(path))
        yield [name, timer.seconds * RATE_HZ / count]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    robot_homes.add_arguments(parser)
    arguments = parser.parse_args()
    data, parts = arguments.data, arguments.parts
    cap_threads()
    if "views" in parts:
        with ProcessPoolExecutor(arguments.jobs) as pool:
            print_table("One calibrated view", VIEWS_HEADER, pool.map(partial(single_view, data), CARE))
    if "homes" in parts:
        print_table("Each camera of a home, alone", HOMES_HEADER, home_rows(arguments))
    if "robot" in parts:
        robot_homes.report(arguments)
    if "cpu" in parts:
        print_table("640x480 at 15 frames/s", ("clip", "share of a core"), cpu_rows(data))
    if "live" in parts:
        clip = next(each for each in clips.load_clips(data) if each.path.stem == LIVE_CLIP)
        times = [
            ", ".join(f"{time:.1f}" for time in each) for each in (clips.alarms_in(clip), live_falls(clip))
        ]
        print_table(
            "Falls raised, in seconds", ("clip", "offline", "live, from a topic"), [[LIVE_CLIP, *times]]
        )


if __name__ == "__main__":
    main()
