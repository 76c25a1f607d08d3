"""Named poses, each as the fields of a stance that it sets."""

from facetrack_ros.simulation.script import FLAT

Pose = dict[str, float]


def _pose(lean: float, thigh: float, shin: float, arm: float, forearm: float, **others: float) -> Pose:
    angles = {"lean": lean, "thigh": thigh, "shin": shin, "arm": arm, "forearm": forearm}
    return {"roll": 0, "spread": 0, "stagger": 0, **angles, **others}


UPRIGHT = _pose(0, 0, 0, 0, 0.2, support_m=0, head_turn=0)
PUSHING = _pose(0.25, 0, 0, 0.45, 0.7)
CARRYING = _pose(0, 0, 0, 0.3, 1.3)
BENT = _pose(1.45, 0.35, -0.2, 0.2, 0.2)
SEATED = _pose(-0.08, 1.5, 0.05, 0.25, 1.25)
CROUCHED = _pose(0.6, 1.5, -0.9, 0.4, 0.8, head_turn=0)
SQUATTING = _pose(0.65, 1.8, -0.75, 0.5, 0.6, spread=0.15)
KNEELING = _pose(0.3, 0.45, -FLAT, 0.35, 0.9)
TENDING = _pose(0.75, 0.75, -FLAT, 0.55, 0.9)
ALL_FOURS = _pose(1.35, 0.1, -FLAT, 0.1, 0.15)
ON_BACK = _pose(-FLAT, FLAT, FLAT, FLAT, FLAT)
ON_FRONT = _pose(FLAT, -FLAT, -FLAT, 1.4, FLAT, head_turn=1.2)
SLUMPED = _pose(-0.3, 1.7, 1.4, 0.1, 0.7, support_m=0, roll=0.2, spread=0.3, head_turn=-0.5)


def on_side(side: float) -> Pose:
    """`side` is 1 for the right and -1 for the left, here and below."""
    return _pose(0.1, 0.4, -0.3, 0.8, 1.5, roll=side * FLAT, stagger=side * 0.25)


def curled(side: float) -> Pose:
    return _pose(0.5, 1.5, -0.6, 0.8, 2.3, roll=side * FLAT, stagger=side * 0.15)


def pitched(side: float) -> Pose:
    """On one side, with the trunk thrown ahead and the knees bent."""
    return _pose(1.1, 0.1, -1.0, 0.3, 1.2, support_m=0, roll=side * FLAT, stagger=side * 0.2)
