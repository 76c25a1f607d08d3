"""The one interface of all appearance models."""

from typing import Protocol

from facetrack_ros.common.arrays import Array


class AppearanceModel(Protocol):
    names: tuple[str, ...]
    transitions: Array  # (people, poses, poses), as [from, to]; a model without poses has one

    def log_ratios(self, chip: Array) -> Array:
        """(people, poses): the log of how much likelier the chip is under each than under a stranger."""
