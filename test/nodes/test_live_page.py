"""The live page in a real browser, against the running graph."""

import os
import signal
import socket
import time

import numpy as np
import pytest
import yaml
from std_msgs.msg import Header

from facetrack_ros import msg
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene
from facetrack_ros.tracking.layout import RESTED, Layout
from facetrack_ros.tracking.layout_file import layout_path, save_layout

from browser import chromium, drag, free_port, on_plan, resize, shows, text_of
from drivers import Pacing, drive, play, stamp
from rig import LATCHED, children, wait_until

MARKUP = '<img src=x onerror="document.title=1">&amp;'


@pytest.fixture
def browser():
    with chromium() as browser:
        resize(browser, 1200, 1000)
        yield browser


def drawn_zone(browser, kind, start, end):
    def zones():
        return yaml.safe_load(browser.find_element("id", "yaml").get_property("value"))[kind]

    before = len(zones())
    browser.find_element("id", f"draw-{kind}").click()
    drag(browser, start(), end())
    wait_until(lambda: len(zones()) > before, lambda: text_of(browser, "#zone-hint"))
    return [*zones()[-1]["min"], *zones()[-1]["max"]]


def test_the_page_follows_a_room_through_a_fall_blindness_and_a_lost_connection(rig, browser):
    faller = (
        Actor("a", look=1, at=(1.2, 1.2)).walk((3.4, 1.4), (3.2, 2.2), speed_m_s=0.9).face((0, 2)).wait(1)
    )
    scene = Scene([faller.fall().wait(5)], camera_count=3, image_size=(320, 240), rate_hz=10, noise=1.5)
    frames, port = list(scene.frames()), free_port()
    drivers, content = drive(rig, load_room(save_scene(scene, rig.folder / "scene", frames)), scene.cameras)
    learnt = Layout(load_room(rig.room_file(content)))
    learnt.counts[RESTED, 10:20, 15:20] = 1
    save_layout(learnt, layout_path(rig.history.folder, "room"))
    graph = rig.room(content | {"exits": [{"min": [0, 1.5], "max": [0.8, 2.5]}]}, "--watch", port)
    rig.await_graph()
    rig.status("watch", "Working")

    def page_listens_to(topic):
        listeners = rig.node.get_subscriptions_info_by_topic(f"/facetrack/{topic}")
        return any(each.node_name == "watch" for each in listeners)

    assert not any(map(page_listens_to, ("targets", "faces", "_views")))

    browser.get(f"http://localhost:{port}")
    shows(browser, "#alarms", "THE ROOM IS BLIND")
    shows(browser, "#cameras", "cam2", "No image has come")

    with socket.create_connection(("127.0.0.1", port)) as idler:  # a viewer who never finishes asking
        idler.sendall(b"GET /state HTTP/1.0\r\n")
        play([(frame.time, drivers[frame.camera.name], frame.image) for each in frames for frame in each])
    pacing = Pacing(rig, list(drivers.values()), frames[-10:], every=1)
    shows(browser, "#alarms .danger", "FALL", "is on the floor")
    shows(browser, "#plan", "fallen")
    shows(browser, "#events", "fell")
    shows(browser, "#cameras", "working")
    assert browser.title.startswith("FALL")
    wait_until(lambda: not browser.find_elements("css selector", ".absent"), "every camera's picture")

    def in_picture(x, y):
        def place():
            box = browser.execute_script("return document.querySelector('.picture').getBoundingClientRect()")
            pixel = scene.cameras[0].project(np.array([x, y, 0.0]))[0] + 0.5
            return (box["x"], box["y"]) + pixel / scene.image_size * (box["width"], box["height"])

        return place

    wait_until(lambda: len(browser.find_elements("css selector", ".alarm")) == 1, "only the fall's alarm")
    on_the_plan = drawn_zone(
        browser, "exits", lambda: on_plan(browser, 4.2, 2.6), lambda: on_plan(browser, 5, 1.4)
    )
    assert on_the_plan == pytest.approx([4.2, 1.4, 5, 2.6], abs=0.05)
    in_a_picture = drawn_zone(browser, "rest_zones", in_picture(2, 2), in_picture(3, 1.2))
    assert in_a_picture == pytest.approx([2, 1.2, 3, 2], abs=0.1)
    shows(browser, "#suggested", "Someone has lain and got up between (2, 3) and (4, 4)")
    browser.find_element("css selector", "#suggested button").click()
    shows(browser, "#zone-list", "from (2, 3) to (4, 4), not saved")
    assert not text_of(browser, "#suggested")
    pasted = yaml.safe_dump(content) + browser.find_element("id", "yaml").get_property("value")
    (rig.folder / "pasted.yaml").write_text(pasted)
    assert len(load_room(rig.folder / "pasted.yaml").exits) == 2

    events = rig.node.create_publisher(msg.PersonEvent, "/facetrack/events", LATCHED)
    events.publish(
        msg.PersonEvent(header=Header(stamp=stamp(time.time())), id=99, kind="fall", identity=MARKUP)
    )
    shows(browser, "#alarms", MARKUP, "was not seen to get up")
    assert not browser.find_elements("css selector", "header img, #events img")

    resize(browser, 360, 640, is_phone=True)
    browser.execute_script("scrollTo(0, document.body.scrollHeight)")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert browser.execute_script("return document.querySelector('.danger').getBoundingClientRect().top") == 0
    loaded = browser.execute_script(
        "return performance.getEntriesByType('resource').map((each) => each.name)"
    )
    assert loaded and all(name.startswith(f"http://localhost:{port}/") for name in loaded)
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []

    pacing.faults[0] = None
    shows(browser, "#alarms", "Not working: cam0")

    page, targets = children(graph.process.pid)["watch"], rig.targets()
    os.kill(page, signal.SIGSTOP)
    shows(browser, "#alarms", "NO CONNECTION", "FALL")
    heard = len(targets)
    wait_until(lambda: len(targets) > heard + 20, "tracking that goes on without the page")
    os.kill(page, signal.SIGKILL)
    wait_until(lambda: "NO CONNECTION" not in text_of(browser, "#alarms"), "the page's return")
    shows(browser, "#alarms", "is on the floor")

    browser.get("about:blank")
    wait_until(lambda: not any(map(page_listens_to, ("targets", "faces", "_views"))), "the page's rest")
    assert graph.interrupt() == 0
