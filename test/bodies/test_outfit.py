import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.bodies.joints import HIPS, KNEES, SHOULDERS
from facetrack_ros.bodies.outfit import Outfit, read_outfit

RED, BLUE, GREY = (40, 40, 190), (150, 70, 40), (110, 110, 110)


def seen(shirt, trousers, light=1.0, knees=0.8):
    image = np.full((240, 320, 3), 170, np.uint8)
    image[50:120, 130:190], image[120:200, 130:190] = shirt, trousers
    pixels, scores = np.zeros((17, 2)), np.full(17, 0.8)
    for pair, y in ((SHOULDERS, 55), (HIPS, 120), (KNEES, 170)):
        pixels[pair] = [(140, y), (180, y)]
    scores[KNEES] = knees
    return read_outfit((image * light).astype(np.uint8), pixels, scores)


def wearing(shirt, trousers):
    outfit = Outfit()
    outfit.learn(seen(shirt, trousers), 1.0)
    return outfit


@given(st.floats(0.6, 1.3))
def test_the_same_clothes_match_in_other_light(light):
    assert wearing(RED, BLUE).matches(seen(RED, BLUE, light))


def test_other_clothes_differ():
    assert wearing(RED, BLUE).differs_from(seen(BLUE, GREY))


def test_a_shirt_alone_can_tell_people_apart_but_is_no_match():
    outfit = wearing(RED, BLUE)
    assert outfit.differs_from(seen(BLUE, BLUE, knees=0.0))
    assert not outfit.matches(seen(RED, BLUE, knees=0.0))


def test_with_nothing_known_nothing_matches_or_differs():
    assert not Outfit().matches(seen(RED, BLUE))
    assert not Outfit().differs_from(seen(RED, BLUE))
