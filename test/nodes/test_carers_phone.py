"""The page's main paths in a real browser at a phone's size, over TLS and behind its password."""

import contextlib
import dataclasses
import os
import signal
import time
from urllib.request import urlopen

import cv2
import numpy as np
import pytest
import yaml
from std_msgs.msg import Header

from facetrack_ros import msg
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.observations import Frame
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.bag_frames import bag_frames
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene

from browser import chromium, drag, free_port, on_plan, resize, shows, text_of
from drivers import Driver, Pacing, drive, play, stamp
from rig import LATCHED, children, wait_until
from servers import certificate

WIDTH, HEIGHT = 390, 740
BOXES = "return [...document.querySelectorAll(arguments[0])].map((each) => each.getBoundingClientRect())"


@pytest.fixture
def phone():
    with chromium() as browser:
        resize(browser, WIDTH, HEIGHT, is_phone=True)
        yield browser


def tap(phone, label, within="", times=1):
    button = wait_until(lambda: phone.find_elements("xpath", f"{within}//button[.='{label}']"), label)[0]
    script = "arguments[0].scrollIntoView({block: 'end'}); return arguments[0].getBoundingClientRect()"
    box = phone.execute_script(script, button)
    for _ in range(times):
        drag(phone, *[(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)] * 2)


def answer(phone, label, typed=None):
    wait_until(lambda: phone.find_element("id", "question").get_property("open"), "the question")
    if typed:
        phone.find_element("id", "answer").send_keys(typed)
    time.sleep(0.6)  # any sooner is taken for a double click
    tap(phone, label, "//dialog")


def is_on_screen(phone, selector):
    boxes = phone.execute_script(BOXES, selector)
    (alarms,) = phone.execute_script(BOXES, "header")
    fits = phone.execute_script("return document.documentElement.scrollWidth") <= WIDTH
    return (
        fits
        and boxes
        and all(each["top"] >= 0 and each["bottom"] <= alarms["bottom"] < HEIGHT for each in boxes)
    )


def test_a_carer_sees_a_fall_through_a_restart_and_acknowledges_it_for_everyone(rig, faller, phone):
    scene, room, instants = faller
    drivers, content = drive(rig, room, scene.cameras)
    certificate(rig.folder)
    page = {"password": "correct horse", "certificate": "cert.pem", "key": "key.pem"}
    (rig.folder / "alarms.yaml").write_text(yaml.safe_dump({"page": page}))
    port = free_port()
    options = ("--watch", port, "--alarms", rig.folder / "alarms.yaml")
    graph = rig.room(content | {"name": "Hall"}, *options)
    rig.await_graph()
    rig.status("watch", "Working")
    phone.get(f"https://localhost:{port}")
    for password, outcome in (("wrong", "not the password"), ("correct horse", "Hall")):
        phone.find_element("id", "password").clear()
        phone.find_element("id", "password").send_keys(f"{password}\n")
        shows(phone, "body", outcome)
    shows(phone, "#alarms", "THE ROOM IS BLIND", "Go and look")
    phone.find_element("id", "sound").click()

    play([(frame.time, drivers[frame.camera.name], frame.image) for each in instants for frame in each])
    pacing = Pacing(rig, list(drivers.values()), instants[-9:], every=1)
    shows(phone, ".danger", "Someone is on the floor in Hall, in the middle of the room, since")
    (fall,) = [each for each in rig.history.incidents() if each.kind == "fall"]
    rig.history.save([dataclasses.replace(fall, identity="Zoë")], {fall.id: fall})
    shows(phone, ".danger", "Zoë is on the floor")
    shows(phone, "#events", "Zoë came in")
    since = text_of(phone, ".danger").partition("since ")[2].partition(" (")[0]

    os.killpg(graph.process.pid, signal.SIGKILL)
    shows(phone, "#alarms", "NO CONNECTION", "Last seen on the floor")
    graph = rig.room(rig.folder / "room.yaml", *options)
    while "is on the floor" not in (banners := text_of(phone, "#alarms")) or "NO CONNECTION" in banners:
        assert "Zoë" in banners and since in banners and graph.process.poll() is None
        time.sleep(0.05)
    phone.refresh()
    shows(phone, ".danger", "Zoë is on the floor", since)
    assert phone.find_element("id", "sound").is_selected()

    pacing.faults.update(dict.fromkeys(range(3)))
    shows(phone, "#alarms", "THE ROOM IS BLIND", "Last seen on the floor")
    pacing.faults.update(
        enumerate(frame.image for frame in dataclasses.replace(scene, actors=[]).frames_at(0))
    )
    shows(phone, "#cameras", "working")
    time.sleep(3)
    assert "is on the floor" not in text_of(phone, "#alarms")

    rig.history.save(
        [Incident("0123456789", "Bedroom", "fall", time.time(), "Bo")]
    )  # a room that is not running
    shows(phone, "#alarms", "2 falls", "Bo fell in Bedroom")
    phone.execute_script("scrollTo(0, document.body.scrollHeight)")
    assert is_on_screen(phone, ".danger")
    phone.save_screenshot(str(rig.folder / "two_falls.png"))
    carers_tab = phone.current_window_handle
    phone.switch_to.new_window("window")
    phone.get(f"https://localhost:{port}")
    others_tab = phone.current_window_handle
    phone.switch_to.window(carers_tab)
    tap(phone, "Acknowledge", times=2)
    answer(phone, "I am seeing to it", "Ada")
    shows(phone, "#history", "Zoë fell", "Acknowledged by Ada", time.strftime("%Y"))
    phone.switch_to.window(others_tab)
    wait_until(
        lambda: "Bo fell" in text_of(phone, "#alarms") and "Zoë" not in text_of(phone, "#alarms"), "one fall"
    )
    tap(phone, "Acknowledge")
    answer(phone, "False alarm")
    wait_until(lambda: "FALL" not in text_of(phone, "#alarms"), "no fall")
    falls = [
        (each.identity, each.acknowledged_by, each.false_alarm)
        for each in rig.history.incidents()
        if each.kind == "fall"
    ]
    assert falls == [("Zoë", "Ada", False), ("Bo", "Ada", True)]


def test_a_carer_enrols_forgets_and_saves_a_zone(rig, phone):
    actor = Actor("", look=188, at=(2.2, 1.8), heading_deg=-135).walk((1.5, 1.2), speed_m_s=0.5)
    actor.face((0, 0)).glance(20, 1).glance(-20, 1)
    scene = Scene([actor], camera_count=2, image_size=(960, 720), rate_hz=6, noise=1.5)
    room = load_room(save_scene(dataclasses.replace(scene, duration_s=0.1), rig.folder / "scene"))
    drivers, content = drive(
        rig, room, scene.cameras, {each.name: {"encoding": "jpg"} for each in scene.cameras}
    )
    gallery, port = Gallery(rig.folder / "gallery"), free_port()
    graph = rig.room(
        content, "--gallery", gallery.path, "--watch", port, "--ros-args", "-p", "services_enabled:=true"
    )
    Pacing(rig, list(drivers.values()), list(scene.frames()), every=1, period_s=1 / 6)
    rig.status("watch", "Working")
    phone.get(f"http://localhost:{port}")

    tap(phone, "Enrol")
    answer(phone, "Enrol", "unknown")
    shows(phone, "#notice", "what strangers are called")
    tap(phone, "Enrol")
    answer(phone, "Enrol", "<i>Zoë")
    shows(phone, "#notice", "is enrolled")
    shows(phone, "#people", "<i>Zoë")
    events = rig.node.create_publisher(msg.PersonEvent, "/facetrack/events", LATCHED)
    events.publish(
        msg.PersonEvent(header=Header(stamp=stamp(time.time())), id=99, kind="fall", identity="<i>Zoë")
    )
    shows(phone, "#alarms", "<i>Zoë fell")
    tap(phone, "Forget")
    answer(phone, "Forget")
    shows(phone, "#notice", "is forgotten")
    wait_until(lambda: "Zoë" not in text_of(phone, "#alarms") + text_of(phone, "main"), "the name to go")
    assert not gallery.people() and "Zoë".encode() not in rig.history.path.read_bytes()

    tap(phone, "Draw an exit")
    assert "Drag" in text_of(phone, "#zone-hint") and is_on_screen(phone, "#zone-hint")
    drag(phone, on_plan(phone, 5.1, 1), on_plan(phone, 5.35, 2))
    shows(phone, "#zone-hint", "outside the room")
    drag(phone, on_plan(phone, 4.2, 1), on_plan(phone, 5, 2))
    wait_until(lambda: phone.find_elements("css selector", "#plan .unsaved"), "a dashed zone")
    phone.save_screenshot(str(rig.folder / "unsaved.png"))
    assert not load_room(rig.folder / "room.yaml").exits
    fusion = children(graph.process.pid)["fusion"]
    tap(phone, "Save zones")
    shows(phone, "#notice", "saved")
    (zone,) = load_room(rig.folder / "room.yaml").exits
    assert [*zone.min, *zone.max] == pytest.approx([4.2, 1, 5, 2], abs=0.05)
    wait_until(lambda: children(graph.process.pid).get("fusion", fusion) != fusion, "a tracker with the zone")
    phone.refresh()
    wait_until(lambda: phone.find_elements("css selector", "#plan .exits:not(.unsaved)"), "the saved zone")
    assert [entry for entry in phone.get_log("browser") if entry["source"] == "javascript"] == []


def test_a_part_that_a_carer_hides_is_neither_shown_nor_recorded(rig, phone):
    camera = Camera("hall", guessed_lens(320, 240), FIRST_POSE)
    pictures = (
        np.random.default_rng(0).integers(100, 256, (2, 24, 32, 3), np.uint8).repeat(10, 1).repeat(10, 2)
    )
    driver, port = Driver(rig, "hall", camera.lens, "jpg"), free_port()
    unmasked = load_room(rig.room_file({"cameras": {"hall": {"topic": driver.topic}}}))
    graph = rig.room(
        {"cameras": {"hall": {"topic": driver.topic}}}, "--watch", port, "--record", rig.folder / "bag"
    )
    Pacing(rig, [driver], [[Frame(camera, 0.0, each)] for each in pictures], every=1, period_s=0.2)
    rig.status("watch", "Working")
    phone.get(f"http://localhost:{port}")
    tap(phone, "Hide part of a picture")
    wait_until(lambda: phone.find_elements("css selector", ".picture:not(.absent)"), "a picture")
    (box,) = phone.execute_script(BOXES, ".picture")
    drag(
        phone, *[(box["x"] + share * box["width"], box["y"] + share * box["height"]) for share in (0.4, 0.8)]
    )
    answer(phone, "Hide it")
    shows(phone, "#mask-list", "hall: hidden from 40% to 80% across")

    def brightness(jpeg):
        """Under the mask, and beside it."""
        image = cv2.resize(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_GRAYSCALE), (10, 10))
        return image[5:7, 5:7].mean(), image[2:, :3].mean()

    def is_hidden():
        jpeg = urlopen(f"http://localhost:{port}/cameras/0/picture").read()
        return jpeg and brightness(jpeg)[0] < 10 < brightness(jpeg)[1]

    wait_until(is_hidden, "a black patch")

    def has_recorded():
        with contextlib.suppress(InputError):  # the new bag has its other topics first
            return list(bag_frames(unmasked, rig.folder / "bag_part2"))

    wait_until(has_recorded, "a picture in the bag")
    phone.save_screenshot(str(rig.folder / "masked.png"))
    assert [entry for entry in phone.get_log("browser") if entry["source"] == "javascript"] == []
    assert graph.interrupt() == 0
    recorded = [frame.image for (frame,) in bag_frames(unmasked, rig.folder / "bag_part2")]
    assert recorded and all(each[110:180, 140:240].max() < 10 < each[:, :100].mean() for each in recorded)
