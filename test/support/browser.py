"""Headless Chromium, on pages of this machine alone."""

import contextlib
import os
import shutil
import socket

import pytest

from waiting import wait_until

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-dev-shm-usage"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (program and shutil.which("chromedriver")):
        pytest.skip("Chromium or its driver is not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.accept_insecure_certs = True  # the tests sign their own
    for flag in (*FLAGS, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        yield browser


def resize(browser, width, height, is_phone=False):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": is_phone}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def text_of(browser, selector):
    return browser.execute_script("return document.querySelector(arguments[0])?.textContent ?? ''", selector)


def shows(browser, selector, *words):
    wait_until(
        lambda: all(word in text_of(browser, selector) for word in words),
        lambda: f"{words} in {selector}; the page says: {text_of(browser, 'body')}",
    )


def on_plan(browser, x, y):
    """A place in the room, as a point of the window."""
    script = "return new DOMPoint(arguments[0], -arguments[1]).matrixTransform(plan.getScreenCTM()).toJSON()"
    point = browser.execute_script(script, x, y)
    return point["x"], point["y"]


def drag(browser, start, end):
    """Between two points of the window, in pixels."""
    for kind, (x, y) in (
        ("mouseMoved", start),
        ("mousePressed", start),
        ("mouseMoved", end),
        ("mouseReleased", end),
    ):
        event = {"type": kind, "x": float(x), "y": float(y), "button": "left", "clickCount": 1}
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)
