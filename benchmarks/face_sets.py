"""Pointing'04, as the recognition benchmarks and tests use it."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.person import Person
from facetrack_ros.recordings.images import read_image

PEOPLE = tuple(f"person{number:02}" for number in range(1, 9))
YAWS = tuple(range(-90, 91, 15))
TURN = (*range(0, 90, 15), *range(90, -90, -15), *range(-90, 1, 15))


@dataclass(frozen=True)
class Photo:
    path: Path
    width_px: float  # of the labelled face

    def shrunk(self, scale: float) -> Array:
        return cv2.resize(read_image(self.path), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


class Pointing:
    def __init__(self, data: Path) -> None:
        folder = data / "faces" / "pointing04"
        with open(folder / "labels.csv", encoding="utf-8") as file:
            self.photos = {
                (row["person"], int(row["series"]), int(row["yaw"]), int(row["pitch"])): Photo(
                    folder / row["file"], float(row["w"])
                )
                for row in csv.DictReader(file)
            }

    def enrolled(self, names: Iterable[str] = PEOPLE) -> list[Person]:
        """From all of series 1."""
        enroller = Enroller()
        return [
            enroller.from_files(
                name, [photo.path for key, photo in self.photos.items() if key[:2] == (name, 1)]
            )
            for name in names
        ]

    def sweep(self, name: str, pitch: int, face_px: float) -> list[Array]:
        """Series 2, from one profile to the other, shrunk until the face is `face_px` wide on average."""
        photos = [self.photos[name, 2, yaw, pitch] for yaw in YAWS]
        scale = face_px / float(np.mean([photo.width_px for photo in photos]))
        return [photo.shrunk(scale) for photo in photos]

    def turn(self, name: str, pitch: int, width: int) -> list[Array]:
        """Series 2 at the yaws of `TURN`, in pictures `width` pixels wide."""
        return [self.photos[name, 2, yaw, pitch].shrunk(width / 384) for yaw in TURN]
