"""One table of human dimensions. A number without a unit is a share of the person's own stature."""

USUAL_STATURE_M = 1.70
STATURES_M = (0.75, 2.15)  # from a toddler who has just learnt to walk

# Lengths between joints.
NECK = 0.12  # from between the shoulders to the head's centre
TRUNK = 0.30
THIGH = 0.235
SHIN = 0.225

# Heights of the head's centre above the floor.
HEAD_STANDING = 0.93
HEAD_UPRIGHT = 0.81  # above this, someone is on their feet
HEAD_SEATED = 0.59  # under this, nobody is on a chair
HEAD_ALL_FOURS = 0.31  # under this, the arms do not hold the trunk up
HEAD_FLAT = 0.26  # under this, someone is lying on the floor

# Heads that are higher than this are on someone's feet: no wheelchair or seat puts them there.
ABOVE_SEATS_M = 1.35

# Heights of the hips.
HIPS_ON_FLOOR = 0.12
HIPS_ON_SEAT = 0.24

WALKING_MPS = 0.35
STILL_MPS = 0.2
FALLING_MPS = 0.9
FASTEST_MPS = 2.5
GRAVITY_MPS2 = 9.81


def farthest_drop_m(rising_mps: float, elapsed_s: float) -> float:
    """How far a head can seem to sink in that time: free fall, and the error of placing it."""
    elapsed_s = min(elapsed_s, 1.0)
    return 0.25 + max(-rising_mps, 0.0) * elapsed_s + GRAVITY_MPS2 * elapsed_s**2 / 2
