"""The ways in which a body can rest on the floor or on furniture. Lengths are shares of the stature."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.tracking.posture_evidence import Stance

# The points of a pose. Knees and ankles are the middle of each pair, and arms are left out.
HEAD, NOSE, SHOULDERS, HIPS, KNEES, ANKLES = 0, 1, [2, 3], [4, 5], 6, 7
THICKNESS = np.array([0.06, 0.0, 0.05, 0.05, 0.06, 0.06, 0.04, 0.07])  # a walker's heel is raised
HALF_SHOULDERS, HALF_HIPS, NOSE_AHEAD = 0.1, 0.06, 0.06
TURNS = 16
BEDS = (0.25, 0.33)  # a sofa's seat, and a high bed
MAT = 0.06  # or arms and knees under the body

Legs = tuple[float, float]  # degrees of the thigh and the shin, forward from hanging down
_ON_FEET: list[tuple[Stance, tuple[float, ...], tuple[Legs, ...]]] = [  # with the trunk's leans
    (Stance.STANDING, (-3, 12), ((0, 0), (15, -15))),
    (Stance.BENDING, (35, 60, 85, 110), ((10, 0), (40, -20))),
    (Stance.SITTING, (-35, -10, 12, 38), ((88, 0), (80, 40), (100, -15), (65, 0))),
    (Stance.BENDING, (62, 80), ((88, 0),)),
    (Stance.CROUCHED, (20, 45, 70), ((80, -35), (105, -35), (125, -30))),
    (Stance.CROUCHED, (5, 40, 80), ((0, -90), (30, -92), (60, -95))),
    (Stance.SLUMPED, (-35, -10, 20), ((90, 90), (130, 45))),
]
_SUPINE, _PRONE = Rotation.from_euler("y", -90, degrees=True), Rotation.from_euler("y", 90, degrees=True)
_SIDES = [Rotation.from_euler("x", side, degrees=True) for side in (90, -90)]
_LYING: list[tuple[Rotation, float, Legs]] = [
    *((_SUPINE, lean, legs) for lean in (0, 22) for legs in ((0, 0), (45, -45))),
    (_SUPINE, 0, (100, 10)),
    *((_PRONE, lean, legs) for lean, legs in ((0, (0, 0)), (-18, (0, 0)), (0, (0, -70)))),
    *(
        (side, lean, legs)
        for side in _SIDES
        for lean, legs in ((0, (5, -5)), (10, (45, -35)), (25, (85, -30)))
    ),
]


def _upright(lean_deg: float, legs: Legs) -> Array:
    """Facing along x, with the hips at the origin."""
    lean, thigh, shin = np.radians([lean_deg, *legs])
    spine, left = np.array([np.sin(lean), 0, np.cos(lean)]), np.array([0.0, 1.0, 0.0])
    neck = human.TRUNK * spine
    head = neck + human.NECK * spine
    knees = human.THIGH * np.array([np.sin(thigh), 0, -np.cos(thigh)])
    ankles = knees + (human.SHIN - 0.02) * np.array([np.sin(shin), 0, -np.cos(shin)])
    nose = head + NOSE_AHEAD * np.cross(left, spine)
    sides = np.array([left, -left])
    return np.vstack([head, nose, neck + HALF_SHOULDERS * sides, HALF_HIPS * sides, knees, ankles])


def _set_down(points: Array, height: float = 0.0) -> Array:
    return points + np.array([0, 0, height - (points[:, 2] - THICKNESS).min()])


def _poses() -> Iterator[tuple[Stance, Array]]:
    for stance, leans, all_legs in _ON_FEET:
        for lean, legs in itertools.product(leans, all_legs):
            yield stance, _set_down(_upright(lean, legs))
    for lean in (-35, -5):  # sitting up in bed
        yield Stance.SITTING, _set_down(_upright(lean, (90, 90)), BEDS[0])
    for turn, lean, legs in _LYING:
        points = turn.apply(_upright(lean, legs))
        yield from ((Stance.FLAT, _set_down(points, height)) for height in (0, MAT))
        yield from ((Stance.RESTING, _set_down(points, height)) for height in BEDS)


def _turned() -> tuple[Array, Array]:
    stances, poses = zip(*_poses(), strict=True)
    angles = np.arange(TURNS) * 2 * np.pi / TURNS
    turns = Rotation.from_rotvec(np.outer(angles, (0, 0, 1))).as_matrix()
    points = np.einsum("tab,pjb->ptja", turns, np.array(poses)).reshape(-1, len(THICKNESS), 3)
    return points, np.repeat([stance.value for stance in stances], TURNS)


# Every pose, turned every way about z: its points and its `Stance.value`.
POINTS, STANCES = _turned()
