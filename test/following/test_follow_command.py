import csv

import cv2
import numpy as np
import pytest

from facetrack_ros.cli.main import main
from facetrack_ros.following.boxes import centre_of, overlap
from facetrack_ros.rendering.video_file import video_writer


def write_video(path, pictures):
    with video_writer(path, 15) as write:
        for picture in pictures:
            write(picture)
    return path


@pytest.fixture(scope="module")
def clip(stage, tmp_path_factory):
    pictures = [stage.picture({1: (70 + n, 100), 4: (250, 140 - n)}) for n in range(12)]
    return write_video(tmp_path_factory.mktemp("clip") / "two people.avi", pictures)


@pytest.fixture
def blank(tmp_path):
    return write_video(tmp_path / "blank.avi", [np.zeros((120, 160, 3), np.uint8)] * 8)


def follow(video, out, *options):
    assert main(["follow", str(video), "--out", str(out), *map(str, options)]) == 0
    with open(out, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def boxes_of(rows):
    return np.array([[float(row[column]) for column in "xywh"] for row in rows])


def test_without_a_box_all_faces_are_followed_and_drawn(clip, tmp_path):
    rows = follow(clip, tmp_path / "faces.csv", "--video", tmp_path / "faces.mp4")
    assert ",".join(rows[0]) == "frame,id,x,y,w,h,yaw,pitch,roll,identity"
    assert [(int(row["frame"]), row["id"]) for row in rows] == [(n, key) for n in range(12) for key in "12"]
    assert all(abs(float(row["yaw"])) < 20 and row["identity"] == "" for row in rows)
    assert cv2.VideoCapture(str(tmp_path / "faces.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 12


@pytest.mark.parametrize("method", ["bapf", "multicue"])
def test_a_seed_gives_one_file_and_unestimated_cells_stay_empty(clip, tmp_path, method):
    options = ("--method", method, "--box", "50,74,40,52", "--seed")
    first, again, other = (follow(clip, tmp_path / "face.csv", *options, seed) for seed in (1, 1, 2))
    assert first == again != other
    assert boxes_of(first)[0] == pytest.approx((50, 74, 40, 52))
    assert {row["yaw"] for row in first} == {""}


def test_a_gallery_names_the_enrolled_face_only(clip, stage, tmp_path):
    gallery = tmp_path / "gallery"
    cv2.imwrite(str(tmp_path / "photo.png"), stage.photos[1])
    assert main(["enroll", "Zoë", str(tmp_path / "photo.png"), "--gallery", str(gallery)]) == 0
    rows = follow(clip, tmp_path / "faces.csv", "--gallery", gallery)
    assert {float(row["x"]) < 160 for row in rows if row["identity"] == "Zoë"} == {True}
    rows = follow(
        clip, tmp_path / "face.csv", "--gallery", gallery, "--method", "multicue", "--box", "50,74,40,52"
    )
    assert rows[-1]["identity"] == "Zoë"


@pytest.mark.parametrize("method", ["fused", "bapf", "multicue", "memory"])
@pytest.mark.parametrize("box", ["-8,-8,40,40", "(0, 0, 160, 120)", "150 100 4 20"])
def test_a_box_with_no_face_in_it_still_gets_a_finite_row_a_frame(blank, tmp_path, method, box):
    rows = follow(blank, tmp_path / "face.csv", "--method", method, "--box", box)
    assert len(rows) == 8 and np.isfinite(boxes_of(rows)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--box", "500,500,40,40"], "outside the 160x120 image"),
        (["--box", "-90,-90,40,40"], "outside the 160x120 image"),
        (["--box", "1,2,3"], "four numbers"),
        (["--box", "1,2,nan,4"], "not a number"),
        (["--method", "joint"], "needs a gallery"),
        (["--method", "bpaf"], "Did you mean 'bapf'"),
        (["--gallery", "nowhere"], "nowhere"),
        (["--seed", "-1"], "--seed"),
        (["--video", "blank.avi"], "would overwrite the input"),
        (["--video", "faces.gif"], ".mp4"),
    ],
)
def test_a_mistake_is_explained_and_older_results_stand(
    blank, tmp_path, monkeypatch, capsys, options, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "faces.csv").write_text("older")
    assert main(["follow", str(blank), "--out", "faces.csv", *options]) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "faces.csv").read_text() == "older"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["blank.avi", "faces.csv"]


def test_an_unreadable_video_is_named(tmp_path, capsys):
    (tmp_path / "broken.mp4").write_bytes(b"not a video")
    assert main(["follow", str(tmp_path / "broken.mp4"), "--out", str(tmp_path / "faces.csv")]) == 2
    assert "broken.mp4" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "sequences", "least_auc", "least_precision"),
    [
        ("fused", "David David2 FaceOcc2 Girl Jumping KiteSurf Man Surfer", 0.72, 0.97),
        ("bapf", "David2 Jumping Man", 0.65, 0.9),
        ("multicue", "David2 Jumping Man", 0.6, 0.9),
    ],
)
def test_accuracy_on_otb_holds(shared_data, tmp_path, method, sequences, least_auc, least_precision):
    scores = []
    for name in sequences.split():
        folder = shared_data / "faces" / "otb" / name
        truth = np.loadtxt(folder / "groundtruth.csv", delimiter=",", skiprows=1)[:, 1:]
        options = ("--method", method, "--box", ",".join(map(str, truth[0])))
        boxes = boxes_of(follow(folder / "video.mp4", tmp_path / "face.csv", *options))
        errors = np.linalg.norm(centre_of(boxes.T) - centre_of(truth.T), axis=0)
        scores.append(
            [np.mean(overlap(boxes, truth)[:, None] > np.linspace(0, 1, 21)), np.mean(errors <= 20)]
        )
    auc, precision = np.mean(scores, axis=0)
    assert auc >= least_auc and precision >= least_precision
