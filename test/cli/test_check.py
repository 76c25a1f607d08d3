import cv2
import numpy as np
import pytest
import yaml

from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.rendering.drawing import ORANGE


def edit(recording, change):
    content = yaml.safe_load((recording / "room.yaml").read_text())
    change(content["cameras"])
    (recording / "room.yaml").write_text(yaml.safe_dump(content))
    return recording / "room.yaml"


def test_a_good_room_passes_and_the_bounds_are_drawn_at_its_corner(facetrack, recording, tmp_path):
    status, output, _ = facetrack("check", recording / "room.yaml", "--out", tmp_path / "views")
    assert status == 0 and "No fault found" in output and "Note" not in output
    assert len(list((tmp_path / "views").iterdir())) == 4 + 1
    view, entry = cv2.imread(str(tmp_path / "views/cam0_grid.png")), load_room(recording).cameras[0]
    corner = (np.array([5, 4, 1]) - entry.pose.position) @ entry.pose.matrix
    x, y = entry.lens.resized(*view.shape[1::-1]).project(corner)[0].round().astype(int)
    assert tuple(view[y, x]) == ORANGE


def test_every_cameras_fault_is_listed_at_once(facetrack, recording):
    def spoil(cameras):
        cameras["cam0"]["source"] = "absent.mp4"
        cameras["cam1"]["pose"]["translation"][2] = -2
        cameras["cam2"]["pose"]["rotation"] = [0, 0, 1, 0.4]

    status, _, message = facetrack("check", edit(recording, spoil))
    assert status == 2
    assert all(
        text in message for text in ("'cam0': ", "absent.mp4", "below the floor", "'cam2': It sees none")
    )


@pytest.mark.parametrize(
    "change,note",
    [
        (lambda cameras: cameras["cam1"].update(pose=cameras["cam0"]["pose"]), "the same 'pose'"),
        (lambda cameras: [cameras.pop(f"cam{n}") for n in (1, 2, 3)], "from one place"),
        (lambda cameras: cameras.update(hall={"topic": "/hall/image_raw"}), "/hall/image_raw"),
        (lambda cameras: cameras["cam1"].update(host="pi", source="/home/pi/a.mp4"), "host 'pi'"),
    ],
)
def test_what_may_be_intended_is_only_noted(facetrack, recording, change, note):
    status, output, _ = facetrack("check", edit(recording, change))
    assert status == 0 and note in output


def test_a_cameras_name_cannot_lead_out_of_the_folder(facetrack, recording, tmp_path):
    room = edit(recording, lambda cameras: cameras.update({"../x": cameras.pop("cam0")}))
    assert facetrack("check", room, "--out", tmp_path / "views")[0] == 0
    assert len(list((tmp_path / "views").iterdir())) == 5 and not list(tmp_path.glob("*.png"))


def test_too_many_voxels_are_a_fault(facetrack, recording, tmp_path):
    room = recording / "room.yaml"
    room.write_text(room.read_text().replace("[5.0, 4.0, 2.2]", "[90, 90, 9]"))
    for command in ("check", "track"):
        status, _, message = facetrack(command, room, "--out", tmp_path / "out")
        assert status == 2 and "room.yaml" in message and "voxel_m" in message
