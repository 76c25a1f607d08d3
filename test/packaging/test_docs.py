import re
from pathlib import Path
from xml.etree import ElementTree

from facetrack_ros.geometry.room_file import read_room_file, unplaced_room
from facetrack_ros.incidents.alarms_file import load_destinations, load_page_access
from facetrack_ros.incidents.notifier import Notifier
from facetrack_ros.parameter_file import load_settings

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_guides_list_of_cameras_is_ready_to_calibrate(tmp_path):
    for name in ("door", "window"):
        (tmp_path / f"{name}.yaml").write_text(blocks("files.md", "yaml")[0])
    (tmp_path / "room.yaml").write_text(blocks("setup.md", "yaml")[0])
    assert [entry.name for entry in unplaced_room(read_room_file(tmp_path)).cameras] == [
        "door",
        "window",
        "hall",
    ]


def test_the_example_parameter_file_loads(tmp_path):
    (tmp_path / "params.yaml").write_text(blocks("files.md", "yaml")[1])
    settings = load_settings(tmp_path / "params.yaml")
    assert (settings.voxel.voxel_m, settings.tracker.lost_after_s) == (0.08, 20)


def test_ci_has_ubuntus_version_of_each_library_that_the_robots_guide_takes_from_apt():
    rosdep, apt, pip = blocks("robot.md", "sh")[0].splitlines()[:3]
    manifest = [each.text for each in ElementTree.parse(DOCS.parent / "package.xml").iter("exec_depend")]
    from_apt = set(re.findall(r"python3-\w+", f"{manifest} {apt}")) - {*rosdep.split(), "python3-pip"}
    pinned = re.findall(r"==\S+ +# (python3-\w+)", (DOCS.parent / "requirements/jazzy.in").read_text())
    assert "python3-opencv" in from_apt and from_apt <= set(pinned)
    locked = re.findall(r"^([\w-]+)==", (DOCS.parent / "requirements/jazzy.txt").read_text(), re.MULTILINE)
    assert not set(locked) & set(re.findall(r"[\w-]+", pip))  # or the lock would hide a fault in that line


def test_the_example_alarms_file_loads(tmp_path):
    (path := tmp_path / "alarms.yaml").write_text(
        blocks("alarms.md", "yaml")[0] + blocks("live-page.md", "yaml")[0]
    )
    destinations = load_destinations(str(path))
    assert destinations.broker.is_secure and all(map(Notifier, destinations.notify))
    assert load_page_access(str(path)).key == tmp_path / "page.key"
