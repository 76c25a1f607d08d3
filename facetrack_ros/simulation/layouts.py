"""A random furnished room with its cameras, and nobody in it."""

import colorsys
import math
from collections.abc import Callable, Collection

import numpy as np

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Zone
from facetrack_ros.rendering.drawing import Colour
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation.fairness import LEAST_VIEWS
from facetrack_ros.simulation.furniture import Furniture, armchair, bed, cabinet, chair, sofa, table
from facetrack_ros.simulation.interior import Decor
from facetrack_ros.simulation.rig import WALL_GAP_M, ceiling_camera
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.simulation.sight import boxes_of, seen

IMAGE_SIZE = (640, 480)
SMALLEST_M, LARGEST_M = (5.2, 4.4), (7.2, 6.0)
BED_GAP_M = (0.75, 0.9)
BETWEEN_PIECES_M = 0.15
LEGROOM_M = 0.7
PLACINGS = 60
MAKERS: dict[str, Callable[[float, float, float], Furniture]] = {
    "bed": bed,
    "sofa": sofa,
    "armchair": armchair,
    "table": table,
    "chair": chair,
    "cabinet": cabinet,
}


def random_colour(
    rng: np.random.Generator,
    saturation: tuple[float, float],
    value: tuple[float, float],
    hue: tuple[float, float] = (0, 1),
) -> Colour:
    red, green, blue = colorsys.hsv_to_rgb(*(rng.uniform(*span) for span in (hue, saturation, value)))
    return round(255 * blue), round(255 * green), round(255 * red)


def random_layout(rng: np.random.Generator, needs: Collection[str]) -> tuple[Scene, dict[str, Furniture]]:
    """The scene, and its furniture by name. A piece that finds no place is left out, even if needed.

    `needs` holds names from `MAKERS`, and perhaps "gap", for room to lie between the bed and its wall.
    """
    width, depth = rng.uniform(SMALLEST_M, LARGEST_M).round(2).tolist()
    size, door_y = (width, depth), round(rng.uniform(1.2, depth - 1.2), 2)
    taken = [Zone((0, door_y - 0.7), (1.6, door_y + 0.7))]
    pieces: dict[str, Furniture] = {}
    for name, make in MAKERS.items():
        if name not in needs and rng.random() < 0.35:
            continue
        gap_m = rng.uniform(*BED_GAP_M) if name == "bed" and "gap" in needs else 0.04
        if name in ("chair", "table") and (name in needs or rng.random() < 0.5):
            gap_m = rng.uniform(1.0, 1.4)
        for _ in range(PLACINGS):
            piece = _by_a_wall(rng, make, size, gap_m)
            low, high = np.array(piece.footprint.min), np.array(piece.footprint.max)
            front = np.array([math.cos(piece.heading), math.sin(piece.heading)]).round()
            legroom = front * LEGROOM_M * (name in ("bed", "sofa", "armchair"))
            behind = -front * gap_m * (name == "bed")
            claim = Zone(
                *(
                    tuple(pick([low + legroom, low + behind, high + legroom, high + behind], axis=0))
                    for pick in (np.min, np.max)
                )
            )
            if (low > 0).all() and (high < size).all() and not any(_crowds(claim, zone) for zone in taken):
                pieces[name] = piece.recoloured(tuple(rng.uniform(0.55, 1.1) * rng.uniform(0.82, 1.12, 3)))
                taken.append(claim)
                break
    # Some cameras are hung to see the way in, and the gap if there is one.
    watched = [(0.4, door_y, 0.3), (0.4, door_y, 1.6)]
    if "gap" in needs and "bed" in pieces:
        watched.append((*pieces["bed"].ahead(-0.82), 0.2))
    boxes = boxes_of(list(pieces.values()))
    for _ in range(PLACINGS):
        rig = _cameras(rng, size)
        if seen(rig, np.array(watched), boxes).sum(axis=0).min() >= LEAST_VIEWS:
            break
    scene = Scene(
        size=size,
        furniture=tuple(pieces.values()),
        image_size=IMAGE_SIZE,
        noise=round(rng.uniform(1, 4), 1),
        rest_margin_m=round(rng.uniform(0, 0.25), 2),
        decor=_decor(rng),
        door_y=door_y,
        rig=rig,
    )
    return scene, pieces


def _crowds(first: Zone, second: Zone) -> bool:
    gaps = np.maximum(np.subtract(first.min, second.max), np.subtract(second.min, first.max))
    return bool(gaps.max() < BETWEEN_PIECES_M)


def _by_a_wall(
    rng: np.random.Generator,
    make: Callable[[float, float, float], Furniture],
    size: tuple[float, float],
    gap_m: float,
) -> Furniture:
    inset_m = gap_m - make(0, 0, 0).footprint.min[0]
    x, y = rng.uniform((0, 0), size).tolist()
    places = ((inset_m, y, 0), (x, inset_m, 90), (size[0] - inset_m, y, 180), (x, size[1] - inset_m, -90))
    return make(*places[rng.integers(4)])


def _decor(rng: np.random.Generator) -> Decor:
    return Decor(
        boards=random_colour(rng, (0.1, 0.5), (0.35, 0.8), hue=(0.04, 0.12)),
        rug=random_colour(rng, (0.05, 0.45), (0.35, 0.8)),
        rug_edge=random_colour(rng, (0.05, 0.45), (0.3, 0.7)),
        walls=random_colour(rng, (0.02, 0.22), (0.65, 0.9)),
        pattern=rng.uniform(0, 0.09),
    )


def _cameras(rng: np.random.Generator, size: tuple[float, float]) -> tuple[Camera, ...]:
    """Spread round the walls. In some rooms the last is a fisheye in the ceiling."""
    count = int(rng.integers(3, 6))
    on_walls = count - (count > 3 and rng.random() < 0.35)
    middle, first = np.divide(size, 2), rng.uniform(0, 2 * math.pi)
    cameras = []
    for index in range(on_walls):
        bearing = first + 2 * math.pi * (index + rng.uniform(-0.15, 0.15)) / on_walls
        # Overshooting the walls gathers cameras in the corners, where installers put them.
        outward = (1.8 * np.array([math.cos(bearing), math.sin(bearing)])).clip(-1, 1)
        eye = (*(middle + outward * (middle - WALL_GAP_M)), rng.uniform(2.0, 2.5))
        aim = (*(middle + rng.uniform(-0.4, 0.4, 2)), rng.uniform(0.5, 0.9))
        cameras.append(
            Camera(f"cam{index}", pinhole(*IMAGE_SIZE, rng.uniform(78, 100)), looking_at(eye, aim))
        )
    if on_walls < count:
        x, y = middle + rng.uniform(-0.6, 0.6, 2)
        cameras.append(ceiling_camera(f"cam{on_walls}", x, y, IMAGE_SIZE))
    return tuple(cameras)
