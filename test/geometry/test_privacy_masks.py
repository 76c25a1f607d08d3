"""Masked parts of a picture, from the room file to the frames."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facetrack_ros import Pipeline, load_room, room_frames
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.geometry.privacy_masks import blanked
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.bag_frames import bag_frames
from facetrack_ros.recordings.images import write_image
from facetrack_ros.recordings.room_frames import background_images
from facetrack_ros.web.saving import save_privacy_masks

MASKS = "privacy_masks:\n  hall: [{min: [0.5, 0], max: [1, 0.25]}]\n"
GREY = np.full((48, 64, 3), 200, np.uint8)
SPAN = st.tuples(st.floats(0, 1), st.floats(0, 1)).map(sorted)


def written(folder, text):
    (folder / "room.yaml").write_text(text, encoding="utf-8")
    return folder / "room.yaml"


def is_masked(image):
    return not image[:12, 32:].any() and image[12:].all() and image[:, :32].all()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(SPAN, SPAN, st.integers(1, 40), st.integers(1, 40))
def test_every_pixel_that_a_mask_touches_is_blank_in_a_copy(across, down, width, height):
    picture = np.ones((height, width))
    result = blanked(picture, [Zone(*zip(across, down, strict=True))])
    rows, columns = np.indices(picture.shape)
    touched = (columns + 1 > across[0] * width) & (columns < across[1] * width)
    touched &= (rows + 1 > down[0] * height) & (rows < down[1] * height)
    assert ((result == 0) == touched).all() and picture.all()


def test_files_backgrounds_bags_and_a_programs_own_frames_are_masked(tmp_path, foreign):
    (tmp_path / "pictures").mkdir()
    write_image(tmp_path / "pictures/0.png", GREY)
    room = load_room(written(tmp_path, "cameras: {hall: {source: pictures, background: pictures}}\n" + MASKS))
    assert is_masked(next(room_frames(room))[0].image)
    assert is_masked(next(background_images(room.cameras[0])))

    room = load_room(written(tmp_path, "cameras: {hall: {topic: /hall/image_raw}}\n" + MASKS))
    foreign.write(tmp_path / "bag", [("/hall/image_raw", 1.0, foreign.image(1.0, "hall", GREY))])
    assert is_masked(next(bag_frames(room, tmp_path / "bag"))[0].image)

    own = Frame(Camera("hall", guessed_lens(64, 48), FIRST_POSE), 0.0, GREY, depth=np.ones((24, 32), "f4"))
    (frame,) = Pipeline(room).placed([own])
    assert is_masked(frame.image) and np.isnan(frame.depth).sum() == 6 * 16 and GREY.all()


@pytest.mark.parametrize(
    ("masks", "said"),
    [
        ("{hal: [{min: [0, 0], max: [1, 1]}]}", "hall"),
        ("{hall: [{min: [10, 20], max: [200, 100]}]}", "not pixels"),
        ("{hall: [{min: [0.5, 0], max: [0.2, 1]}]}", "less than max"),
        ("[{min: [0, 0], max: [1, 1]}]", "privacy_masks"),
    ],
)
def test_a_mask_that_would_hide_nothing_is_refused(tmp_path, masks, said):
    with pytest.raises(InputError, match=said):
        load_room(written(tmp_path, f"cameras: {{hall: {{topic: a}}}}\nprivacy_masks: {masks}"))


@pytest.mark.parametrize("name", ["porch", "no", "null", "Zoë's: #1, [a]", "a long name " * 12 + "x"])
def test_the_page_saves_one_cameras_masks_and_keeps_the_rest(tmp_path, name):
    start = "# Ours\nbounds: {min: [0, 0, 0], max: [3, 3, 2]}\n"
    path = written(
        tmp_path, f"{start}{MASKS}cameras: {{hall: {{topic: a}}, {json.dumps(name)}: {{topic: b}}}}"
    )
    save_privacy_masks(str(path), name, [[0, 0.1, 0.2, 1]])
    assert [each.privacy_masks for each in load_room(path).cameras] == [
        (Zone((0.5, 0), (1, 0.25)),),
        (Zone((0, 0.1), (0.2, 1)),),
    ]
    save_privacy_masks(str(path), name, [])
    save_privacy_masks(str(path), "hall", [])
    assert path.read_text().startswith(start) and "privacy_masks" not in path.read_text()


@pytest.mark.parametrize(("camera", "masks"), [("hal", []), ("hall", [[0, 0, 2, 1]]), ("hall", None)])
def test_the_page_refuses_a_bad_mask_and_nothing_changes(tmp_path, camera, masks):
    path = written(tmp_path, text := "cameras: {hall: {topic: a}}\n" + MASKS)
    with pytest.raises(InputError):
        save_privacy_masks(str(path), camera, masks)
    assert path.read_text() == text


def test_a_bare_source_has_nowhere_to_keep_a_mask():
    with pytest.raises(InputError, match="room file"):
        save_privacy_masks("/dev/video0", "camera", [])
