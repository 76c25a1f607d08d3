"""What is learnt of a room, kept, and suggested."""

from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.geometry.room import Zone
from facetrack_ros.tracking.layout import RESTED, Layout
from facetrack_ros.tracking.layout_file import layout_path, load_layout, save_layout
from facetrack_ros.web.suggestions import suggested_zones

from stage_play import BED, DOOR, ROOM, Body, Play

BARE = replace(ROOM, exits=(), rest_zones=())


@pytest.fixture(scope="module")
def layout():
    """Someone comes and goes twice, and lies on the bed."""
    play = Play()
    for _ in range(2):
        play.walk((0.2, 2), (1.5, 2))
        play.walk((1.5, 2), (0.2, 2))
        play.hold(2)
    play.walk((0.2, 2), (3, 2))
    play.walk((3, 2), (3, 3.3))
    play.hold(1, Body("sitting", (3, 3.4)))
    play.hold(25, Body("flat", (3, 3.5), raised_m=0.5), step_s=0.25)
    assert not play.tracker.layout.counts[RESTED].any()
    play.hold(2, Body("sitting", (3, 3.4)))
    return play.tracker.layout


def test_floor_is_where_people_have_walked(layout):
    assert layout.floor_share(np.array([(1.2, 2), (4, 1), (3, 3.5), (-3, 2)])).tolist() == [1, 0, 0, 0]


def test_a_bed_and_a_door_are_suggested_unless_they_are_drawn(layout):
    suggested = suggested_zones(layout, BARE)
    for kind, zone in (("exits", DOOR), ("rest_zones", BED)):
        (found,) = suggested[kind]
        assert zone.contains(*np.mean([found.min, found.max], axis=0))
    assert not any(suggested_zones(layout, ROOM).values())


def test_a_fall_teaches_no_bed():
    play = Play()
    play.walk((0.5, 2), (2.5, 2))
    play.fall((2.5, 2))
    play.hold(25, Body("flat", (2.5, 2)), step_s=0.5)
    play.hold(3, Body("standing", (2.5, 2)))
    assert ("recover", 1) in play.kinds and not play.tracker.layout.counts[RESTED].any()


def test_it_outlasts_a_restart_but_not_a_new_calibration(layout, tmp_path):
    save_layout(layout, path := layout_path(tmp_path / "state", "../Salle à manger"))
    assert path.parent == tmp_path / "state"
    assert np.array_equal(load_layout(ROOM, path).counts, layout.counts)
    assert not load_layout(replace(ROOM, bounds=Zone((1, 0, 0), (6, 4, 2.2))), path).counts.any()


@pytest.mark.parametrize("kept", [0, 10, 200, -20])
def test_a_damaged_file_is_told_of_and_learnt_again(layout, tmp_path, caplog, kept):
    save_layout(layout, path := layout_path(tmp_path, "hall"))
    path.write_bytes(path.read_bytes()[:kept])
    assert np.array_equal(load_layout(ROOM, path).counts, Layout(ROOM).counts)
    assert "learnt afresh" in caplog.text
