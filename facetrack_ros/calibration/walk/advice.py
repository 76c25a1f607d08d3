"""Why a walk was not enough, and where to walk next time."""

from collections.abc import Iterable, Mapping

from facetrack_ros.calibration.walk.pairing import MOST_DELAY_S

LEAST_WALK_S = 8.0


def named(names: Iterable[str], joint: str = "and") -> str:
    *others, last = (f"'{name}'" for name in names)
    return f"{', '.join(others)} {joint} {last}" if others else last


def too_short(seconds: float) -> str:
    return (
        f"The walk is too short: the cameras ran together for {seconds:.1f} s. Walk for a minute: along each "
        "wall, and then to and fro across the middle."
    )


def saw_nobody(names: list[str], counts: Mapping[str, int]) -> str:
    seen = "nobody" if not any(counts[name] for name in names) else "someone for only a moment"
    return (
        f"{named(names)} saw {seen}. Walk across the middle of that picture for ten seconds, two to five "
        "metres from the camera, so that it shows you from head to foot. Check the light and the aim too."
    )


def saw_no_walk(names: list[str]) -> str:
    return (
        f"{named(names)} saw someone, but upright in hardly more than one spot. Walk from one side of that "
        "picture to the other, near the camera and far from it, for a minute in all."
    )


def share_no_floor(placed: list[str], apart: list[str]) -> str:
    others = named(placed, "or") if placed else "each other"
    return (
        f"{named(apart)} shared too little floor with {others}. Walk to and fro, for two metres or more, "
        "where one camera of each group sees you from head to foot. If there is no such place, turn a "
        "camera, or give each group a room file of its own. "
        f"Recordings must start within {MOST_DELAY_S:g} s of each other."
    )


def do_not_agree(misses_m: Mapping[str, float]) -> str:
    return (
        f"{named(misses_m)} could not be made to agree with the others: joints are "
        f"{100 * max(misses_m.values()):.0f} cm off. Check that each has its own 'camera_info', and that "
        "none moved. Then walk again, alone, over all the floor that they see."
    )


def too_little_walk(doubts: Mapping[str, tuple[float, float]]) -> str:
    metres, degrees = map(max, zip(*doubts.values(), strict=True))
    return (
        f"The walk leaves {named(doubts)} uncertain by {metres:.2f} m and {degrees:.1f} degrees. Walk for "
        "longer, and into the left, right, near and far parts of that picture, with your feet in view."
    )
