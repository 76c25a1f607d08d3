import os
import re
import shutil
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pytest

from facetrack_ros.observations import PersonEvent
from facetrack_ros.rendering.report import History, report_page
from facetrack_ros.rendering.report.history import MOST_PATH_POINTS
from facetrack_ros.rendering.report.markup import clock
from facetrack_ros.simulation import Scene

from browser import chromium, resize

SCENE = Scene(camera_count=2, image_size=(32, 24))
NAME = '<img src=x> & "Zoë"'


@pytest.fixture
def history(step_with):
    history, frames = History(), SCENE.frames_at(0)
    for second in range(10):
        events = [PersonEvent(1000 + second, 1, "fall", NAME, 3, 2)] * (second == 6)
        details = {"posture": "fallen" if second >= 6 else "standing", "identity": NAME * (second > 1)}
        history.add(
            frames, step_with(1000 + second, None if second == 3 else (second / 2, 2, 1), events, **details)
        )
    return history


def test_spans_break_at_changes_and_absences(history):
    spans = [(span.start_s, span.end_s, span.value) for span in history.tracks[1].postures]
    assert spans == [(0, 2, "standing"), (4, 6, "standing"), (6, 9, "fallen")]
    assert history.tracks[1].identity == NAME and history.events[0][0] == 6


def test_a_long_walk_takes_bounded_memory(step_with):
    history = History()
    for index in range(3 * MOST_PATH_POINTS):
        history.add([], step_with(index / 10, (index % 40 / 10, 1, 1), posture="standing"))
    assert len(history.tracks[1].path.points) <= MOST_PATH_POINTS and len(history.tracks[1].postures) == 1


def test_names_stay_text_and_nothing_is_loaded(history):
    page = report_page("<b>flat</b>", SCENE.room, history)
    assert "&lt;img src=x&gt; &amp; &quot;Zoë&quot;" in page and "1 fall reported, at 0:06.0" in page
    assert not any(text in page for text in ("<img", "<b>", "<script", "href", "url(", "://"))


def test_a_fall_is_told_with_who_how_long_and_who_came(step_with):
    history = History()
    for second in range(10):
        events = [
            PersonEvent(second, 1, kind, "", 3, 2)
            for at, kind in ((2, "fall"), (8, "recover"))
            if at == second
        ]
        step = step_with(second, (3, 2, 0.2), events, posture="fallen", identity="Zoë" * (second > 3))
        (fallen,), place = step.targets.targets, np.array([3, 8 - second, 1.6])
        carer = replace(
            fallen, id=2, position=place, body_centre=place[:2], posture="standing", identity="Ada"
        )
        history.add([], replace(step, targets=replace(step.targets, targets=(fallen, carer))))
    text = re.sub("<[^>]*>", "", report_page("flat", SCENE.room, history))
    assert (
        "Zoë fell at 0:02, and got up after 6 s. Ada came to them after 3 s." in text and "1Zoëfell" in text
    )


def test_the_timeline_shows_the_fall_on_a_phone(history, tmp_path):
    (tmp_path / "report.html").write_text(report_page("flat", SCENE.room, history), "utf-8")
    with chromium() as browser:
        resize(browser, 390, 740, is_phone=True)
        browser.get((tmp_path / "report.html").as_uri())
        bar = browser.execute_script("return document.querySelector('rect.fallen').getBoundingClientRect()")
        assert (
            200
            < bar["left"]
            < bar["right"]
            <= 390
            == browser.execute_script("return document.body.parentNode.scrollWidth")
        )


def test_an_empty_run_says_so():
    page = report_page("flat", SCENE.room, History())
    assert "Nobody was found" in page and "No picture came from: cam0, cam1" in page


def test_the_clock_carries_over():
    assert (clock(59.96), clock(3725.5), clock(5, 0)) == ("1:00.0", "1:02:05.5", "0:05")


def test_a_browser_draws_the_plan_and_the_timeline(history, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    (tmp_path / "report.html").write_text(report_page("flat", SCENE.room, history), "utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", f"user-data-dir={tmp_path}/profile"]
    flags += [
        "window-size=1000,1400",
        f"screenshot={tmp_path}/page.png",
        *["no-sandbox"] * (os.geteuid() == 0),
    ]
    command = [browser, *(f"--{flag}" for flag in flags), (tmp_path / "report.html").as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    page = cv2.imread(str(tmp_path / "page.png"))[..., ::-1]
    areas = {"floor": "f7f6f2", "exit": "d9ecd5", "standing": "a9cdee", "named": "b5dfc3", "fallen": "c62828"}
    for area, colour in areas.items():
        assert np.all(page == tuple(bytes.fromhex(colour)), axis=2).sum() > 3000, area
