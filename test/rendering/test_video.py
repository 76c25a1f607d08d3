from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import Face, FaceDetections, Occupancy
from facetrack_ros.rendering import drawing
from facetrack_ros.rendering.drawing import CYAN, GREEN, MAGENTA, ORANGE, RED, put_text
from facetrack_ros.rendering.overlays import annotated
from facetrack_ros.rendering.room_video import RoomVideo
from facetrack_ros.rendering.room_view import BLOB_VOXEL, LOOSE_VOXEL, RoomView
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.simulation import Scene

SCENE = Scene(camera_count=3, image_size=(320, 240))
HEAD = (2.5, 2, 1.5)


def shows(image, colour):
    return (image == colour).all(axis=2).any()


def test_a_camera_view_shows_regions_faces_and_a_fall_on_a_copy(step_with):
    frame = SCENE.frames_at(0)[0]
    untouched = frame.image.copy()
    faces = FaceDetections(frame.camera, 0, (Face((20, 100, 30, 40), 0.9, 3),), ((10, 90, 100, 100),))
    image = annotated(frame, faces, step_with(0, HEAD, posture="fallen").targets, width=640)
    assert (tuple(image[180, 60]), tuple(image[200, 60])) == (ORANGE, GREEN) and shows(image, RED)
    assert (
        not shows(annotated(frame, None, step_with(0, HEAD).targets), RED)
        and (frame.image == untouched).all()
    )


def test_the_room_view_colours_voxels_and_facing_lines_as_the_paper_does(step_with):
    view = RoomView(SCENE.room, 400, 400)
    voxels = Occupancy(
        0, np.zeros(3), 0.2, (25, 20, 11), np.array([[2, 2, 1], [20, 2, 1]]), np.array([0, -1]), (), ()
    )
    seen = [FaceDetections(camera, 0, (Face((0, 0, 9, 9), 1, target_id=1),)) for camera in SCENE.cameras]
    one, two = (
        view.draw(replace(step_with(0, HEAD), occupancy=voxels, faces=tuple(seen[:n])), ()) for n in (1, 2)
    )
    assert shows(one, BLOB_VOXEL) and shows(one, LOOSE_VOXEL)
    assert shows(one, CYAN) and not shows(one, MAGENTA) and shows(two, MAGENTA)
    assert not shows(view.draw(step_with(5, HEAD), ()), MAGENTA)


def test_the_video_keeps_real_time_through_uneven_frames_and_jumps(step_with):
    pictures = []
    video = RoomVideo(SCENE.room, pictures.append, rate_hz=10)
    for time in (100, 100.1, 100.11, 100.5, 7200, 3, 3.1):
        video.add(SCENE.frames_at(0)[:2], step_with(time, HEAD))
    assert len(pictures) == 6 + 3 and len({picture.shape for picture in pictures}) == 1


@pytest.mark.parametrize("fonts", [drawing.FONTS, ()])
def test_a_label_in_any_script_stays_inside_the_picture(monkeypatch, fonts):
    monkeypatch.setattr(drawing, "FONTS", fonts)
    image = np.zeros((40, 60, 3), np.uint8)
    put_text(image, f"Zoë Ζωή 李\n{len(fonts)}" * 5, (-500, 900))
    assert image[-15:].max() > 200 and not image[:15].any()


def test_a_video_with_an_unknown_ending_or_no_frame_leaves_nothing(tmp_path):
    for name in ("a.gif", "a.mp4"):
        with pytest.raises(InputError, match=name), video_writer(tmp_path / name, 10):
            pass
    assert not list(tmp_path.iterdir())
