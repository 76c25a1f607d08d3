"""A picture of someone's enrolled views, sorted by pose."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import CHIP_SIDE
from facetrack_ros.recognition.person import Person
from facetrack_ros.recognition.poses import POSES

COLUMNS = 12
HEADING_PX = 28


def contact_sheet(person: Person) -> Array:
    poses = person.poses
    columns = int(np.clip(np.bincount(poses).max(), 2, COLUMNS))
    strips = []
    for index, pose in enumerate(POSES):
        chips = person.chips[poses == index]
        strip = np.full(
            (HEADING_PX + -(-len(chips) // columns) * CHIP_SIDE, columns * CHIP_SIDE, 3), 255, np.uint8
        )
        heading = f"{pose}: {len(chips) or 'missing'}"
        cv2.putText(strip, heading, (4, 20), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (0, 0, 0), 1, cv2.LINE_AA)
        for place, chip in enumerate(chips):
            top, left = HEADING_PX + place // columns * CHIP_SIDE, place % columns * CHIP_SIDE
            strip[top : top + CHIP_SIDE, left : left + CHIP_SIDE] = chip
        strips.append(strip)
    return np.vstack(strips)
