"""Made-up joints, and four cameras to see them with."""

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.rendering.viewpoint import looking_at, pinhole

CAMERAS = [
    Camera(f"cam{number}", pinhole(640, 480, 100), looking_at((x, y, 2.4), (2.5, 2, 0.7)))
    for number, (x, y) in enumerate([(0, 0), (5, 0), (5, 4), (0, 4)])
]
# Forward and up, in statures: of the head, shoulders, hips, knees and ankles.
POSES = {
    "standing": [(0, 0.93), (0, 0.81), (0, 0.51), (0, 0.275), (0, 0.05)],
    "sitting": [(0, 0.71), (0, 0.59), (0, 0.29), (0.235, 0.28), (0.235, 0.055)],
    "bending": [(0.42, 0.51), (0.3, 0.51), (0, 0.51), (0, 0.275), (0, 0.05)],
    "squatting": [(0.2, 0.55), (0.14, 0.45), (0, 0.18), (0.22, 0.24), (0.06, 0.06)],
    "kneeling": [(0, 0.69), (0, 0.57), (0, 0.27), (0, 0.035), (-0.225, 0.035)],
    "all fours": [(0.42, 0.36), (0.3, 0.33), (0, 0.27), (0, 0.035), (-0.225, 0.035)],
    "slumped": [(-0.05, 0.5), (-0.05, 0.38), (0, 0.09), (0.235, 0.08), (0.46, 0.05)],
    "flat": [(0.42, 0.08), (0.3, 0.07), (0, 0.07), (-0.235, 0.05), (-0.46, 0.05)],
    "curled": [(0.38, 0.1), (0.3, 0.12), (0, 0.12), (0.17, 0.1), (-0.05, 0.06)],
}


def joints_of(pose, at, stature_m=1.7, heading=0.0, raised_m=0.0):
    head, shoulders, hips, knees, ankles = (np.array([x, 0, z]) for x, z in POSES[pose])
    front, left = np.array([1.0, 0, 0]), np.array([0, 1.0, 0])
    arm = 0.5 * (hips - shoulders)
    pairs = [(head + 0.045 * front, 0.02), (head, 0.045), (shoulders, 0.11), (shoulders + arm, 0.13)]
    pairs += [(shoulders + 2 * arm, 0.13), (hips, 0.06), (knees, 0.06), (ankles, 0.06)]
    points = [
        head + 0.06 * front,
        *(middle + side * half * left for middle, half in pairs for side in (1, -1)),
    ]
    return Rotation.from_euler("z", heading).apply(stature_m * np.array(points)) + (*at, raised_m)
