"""Generated rooms with exact truth, for the demo, the tests and the benchmarks. No real person is in them."""

from facetrack_ros.rendering.scenes.actors import Actor
from facetrack_ros.rendering.scenes.crowd import wanderers
from facetrack_ros.rendering.scenes.furniture import Furniture, bed, chair, sofa, table
from facetrack_ros.rendering.scenes.scene import Scene

__all__ = ["Actor", "Furniture", "Scene", "bed", "chair", "sofa", "table", "wanderers"]
