import dataclasses
import re
import shutil

import pytest
import yaml

from facetrack_ros import load_room
from facetrack_ros.calibration.walk.footage import collect, recorded_frames
from facetrack_ros.calibration.walk.frames import differences, laid_on
from facetrack_ros.cli.main import main
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room_file import read_room_file, unplaced_room
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene


def calibrate(room, out, *flags, height="1.75"):
    return main(["calibrate", "room", *map(str, (room, "--height", height, "--out", out, *flags))])


def rewritten(path, change):
    content = yaml.safe_load(path.read_text())
    change(content)
    path.with_name("given.yaml").write_text(yaml.safe_dump(content))
    return path.with_name("given.yaml")


def strip(content):
    del content["bounds"]
    for camera in content["cameras"].values():
        del camera["pose"]


@pytest.fixture(scope="module")
def walked(tmp_path_factory):
    outside, inside = Scene.doorway((5.0, 4.0))
    walker = (
        Actor("a", 1, outside, height_m=1.75).wait(1).walk(inside, (2, 0.9), (4, 1.2), (3.8, 3.1), (1.5, 3))
    )
    scene = Scene([walker.walk((3, 1.5))], camera_count=3, image_size=(480, 360), rate_hz=5, noise=1)
    return save_scene(scene, tmp_path_factory.mktemp("walk") / "salle à manger")


@pytest.mark.slow
def test_bare_videos_become_a_room_that_loads_from_another_folder(walked, tmp_path, capsys):
    assert calibrate(rewritten(walked, strip), tmp_path / "new.yaml", height="1,75") == 0
    room, true = load_room(tmp_path / "new.yaml"), [entry.pose for entry in load_room(walked).cameras]
    assert (differences(laid_on([entry.pose for entry in room.cameras], true), true) < (0.15, 1.5)).all()
    assert len(room.exits) == 1 and sorted(room.bounds.max[:2]) == pytest.approx([4, 5], abs=0.8)
    assert "# exits:" in (tmp_path / "new.yaml").read_text()
    assert capsys.readouterr().out.count("give or take") == 3
    assert len(list((tmp_path / "new_views").glob("*.png"))) == 4
    assert main(["check", str(tmp_path / "new.yaml")]) == 0


@pytest.mark.slow
def test_a_knocked_camera_is_found_again_and_all_else_stays(walked, capsys):
    def knock(content):
        content["cameras"]["cam1"]["pose"]["translation"][2] += 0.5

    given, before = rewritten(walked, knock), load_room(walked)
    assert calibrate(given, given, "--camera", "cam1") == 0
    room = load_room(given)
    assert dataclasses.replace(room, cameras=before.cameras) == before
    for entry, old in zip(room.cameras, before.cameras, strict=True):
        is_knocked = entry.name == "cam1"
        assert (differences([entry.pose], [old.pose]) < ((0.1, 1) if is_knocked else 1e-6)).all()
        assert entry.background == (None if is_knocked else old.background)
    assert re.search(r"It has moved by 0\.[45]", capsys.readouterr().out)


@pytest.mark.slow
def test_the_start_of_dev_walk(shared_data, tmp_path, monkeypatch):
    monkeypatch.setattr("facetrack_ros.calibration.walk.footage.MOST_WALK_S", 18)  # the benchmark takes all
    folder = shutil.copytree(
        shared_data / "rooms" / "dev_walk", tmp_path / "walk", copy_function=shutil.copyfile
    )
    folder.chmod(0o700)
    assert calibrate(rewritten(folder / "room.yaml", strip), tmp_path / "new.yaml") == 0
    found, true = (
        [entry.pose for entry in load_room(each).cameras] for each in (tmp_path / "new.yaml", folder)
    )
    assert (differences(laid_on(found, true), true) < (0.15, 1.5)).all()


@pytest.mark.parametrize(
    ("seconds", "flags", "height", "cause"),
    [
        (3, [], "1.75", "too short"),
        (9, [], "1.75", "'cam0' and 'cam1' saw nobody"),
        (1, [], "175", "Give from 0.75 to 2.15 metres"),
        (1, ["--camera", "cam9"], "1.75", "no fixed camera 'cam9'"),
        (1, ["--camera", "cam0"], "1.75", "needs another camera with a 'pose'"),
        (1, ["--distance", "cam0", "cam9", "4"], "1.75", "no fixed camera 'cam9'"),
        (1, ["--distance", "cam0", "cam0", "4"], "1.75", "two different cameras"),
        (1, ["--distance", "floor", "cam0", "230"], "1.75", "Give from 1 to 100 metres"),
    ],
)
def test_a_failed_run_leaves_the_file_alone(tmp_path, capsys, seconds, flags, height, cause):
    scene = Scene(camera_count=2, image_size=(160, 120), rate_hz=3, duration_s=seconds, noise=1)
    room = save_scene(scene, tmp_path)
    text = room.read_text()
    assert calibrate(rewritten(room, strip), room, *flags, height=height) == 2
    assert cause in capsys.readouterr().err
    assert room.read_text() == text and not list(tmp_path.glob(".draft*"))


def test_a_bag_gives_footage_with_its_own_lenses(tmp_path, foreign):
    scene = Scene(camera_count=2, image_size=(160, 120), rate_hz=16, duration_s=2)
    entries = [
        (f"/{frame.camera.name}/{topic}", 100 + frame.time, message)
        for frames in scene.frames()
        for frame in frames
        for topic, message in (
            ("camera_info", foreign.info(100 + frame.time, frame.camera.lens)),
            ("image_raw", foreign.image(100 + frame.time, "optical", frame.image)),
        )
    ]
    (tmp_path / "room.yaml").write_text(
        "cameras: {cam0: {topic: /cam0/image_raw}, cam1: {topic: /cam1/image_raw}}"
    )
    room = unplaced_room(read_room_file(tmp_path))
    for footage in collect(room, recorded_frames(room, foreign.write(tmp_path / "bag", entries))):
        assert len(footage.times) == 16 and footage.camera.lens.fx == scene.cameras[0].lens.fx
    bare = foreign.write(tmp_path / "bare", [entry for entry in entries if entry[0] != "/cam1/camera_info"])
    with pytest.raises(InputError, match="no usable CameraInfo for camera 'cam1'"):
        collect(room, recorded_frames(room, bare))
