import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.nodes.timing.clock_alignment import ClockAlignment

NOW = 1_800_000_000.0
PERIOD_S = 0.04


def run(clocks, frames=100):
    """`clocks` turn seconds into stamps, or None for no frame. Gives each one's (seconds, placement)."""
    alignment, placed = ClockAlignment(len(clocks)), {name: [] for name in clocks}
    for seconds in (index * PERIOD_S for index in range(frames)):
        for name, clock in clocks.items():
            if (stamp := clock(seconds)) is not None:
                placed[name].append((seconds, alignment.place(name, stamp, seconds, NOW + seconds)))
    return placed


def right(seconds):
    return NOW + seconds


def jumps(placed):
    return sum(placement.jumped for each in placed.values() for _, placement in each)


@pytest.mark.parametrize("start", [NOW, 5.0, 0.0])
def test_cameras_that_agree_keep_their_stamps_whatever_the_nodes_clock_says(start):
    placed = run(dict.fromkeys("abc", lambda seconds: start + seconds))
    for each in placed.values():
        assert [placement for _, placement in each[2:]] == [
            (start + seconds, None, False) for seconds, _ in each[2:]
        ]
    assert jumps(placed) == 0


@pytest.mark.parametrize("others", ["b", "bc"])
@pytest.mark.parametrize("wrong", [lambda s: NOW + s + 7200, lambda s: NOW + s - 7200, lambda s: 0.0])
def test_a_wrong_clock_is_outvoted_even_if_it_speaks_first(wrong, others):
    placed = run({"a": wrong} | dict.fromkeys(others, right))
    assert all(each.time == right(seconds) and not each.fault for seconds, each in placed["b"])
    assert all(
        each.fault and each.time == pytest.approx(right(seconds), abs=0.05)
        for seconds, each in placed["a"][3:]
    )


def test_a_wrong_clock_does_not_take_over_when_the_others_fall_silent():
    placed = run({"a": lambda s: right(s) if s < 1 else None, "b": lambda s: NOW + s + 7200}, frames=300)
    assert placed["b"][-1][1].time == pytest.approx(right(placed["b"][-1][0]), abs=0.05)


@pytest.mark.parametrize("cameras", ["a", "ab", "abc"])
@pytest.mark.parametrize("length_s", [1.6, 30])
def test_a_bag_that_loops_is_one_jump_for_the_whole_room(cameras, length_s):
    placed = run(
        dict.fromkeys(cameras, lambda s: 100 + (s + 1e-6) % length_s), round(1.5 * length_s / PERIOD_S)
    )
    assert jumps(placed) == 1
    for each in placed.values():
        assert each[-1][1] == (pytest.approx(100 + each[-1][0] - length_s, abs=1e-3), None, False)


@pytest.mark.parametrize("cameras", ["a", "abc"])
def test_one_stamp_from_the_past_costs_one_frame_and_no_reset(cameras):
    placed = run(dict.fromkeys(cameras, right) | {"a": lambda s: right(s) - 500 * (round(s, 2) == 2)})
    assert [each.time is None for _, each in placed["a"]].count(True) == 1
    assert jumps(placed) == 0


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from([0, 0.3, -0.3, 5, -5, 7200, -NOW]))))
def test_each_cameras_times_rise_except_across_a_jump(frames):
    alignment, last = ClockAlignment(3), {}
    for index, (camera, error) in enumerate(frames):
        placement = alignment.place(camera, NOW + index * PERIOD_S + error, index * PERIOD_S, NOW)
        last = {} if placement.jumped else last
        if placement.time is not None:
            assert placement.time > last.get(camera, -1)
            last[camera] = placement.time
