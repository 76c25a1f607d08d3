"""Cameras' poses and delays from people who walk about.

`footage` keeps the pictures, `sightings` finds joints in them, and `paths` joins those over time.
`levelling` finds each camera's tilt and height, and `pairing` lays the cameras' floors on each other.
`matching` and `bundle` then refine everything together, and `layout` draws the room round the walk.
"""
