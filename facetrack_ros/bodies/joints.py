"""The 17 joints, in COCO's order, which the model and the messages share."""

import numpy as np

JOINT_COUNT = 17
NOSE = 0
FACE = [0, 1, 2, 3, 4]  # the nose, the eyes and the ears
EARS, SHOULDERS, ELBOWS, WRISTS, HIPS, KNEES, ANKLES = ([left, left + 1] for left in range(3, 17, 2))
MIRRORED = np.array([0, *(joint for left in range(1, 17, 2) for joint in (left + 1, left))])
BONES = np.array(
    [
        SHOULDERS,
        HIPS,
        *(
            pair
            for upper, lower in (
                (EARS, SHOULDERS),
                (SHOULDERS, ELBOWS),
                (ELBOWS, WRISTS),
                (SHOULDERS, HIPS),
                (HIPS, KNEES),
                (KNEES, ANKLES),
            )
            for pair in zip(upper, lower, strict=True)
        ),
    ]
)
