"""Generated rooms with exact truth, for the demo, the tests and the benchmarks. No real person is in them."""

from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.crowd import wanderers
from facetrack_ros.simulation.furniture import Furniture, armchair, bed, cabinet, chair, sofa, table
from facetrack_ros.simulation.props import Dog
from facetrack_ros.simulation.scene import Scene

__all__ = [
    "Actor",
    "Dog",
    "Furniture",
    "Scene",
    "armchair",
    "bed",
    "cabinet",
    "chair",
    "sofa",
    "table",
    "wanderers",
]
