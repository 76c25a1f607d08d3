"""Made-up people: a drawn face, hair, clothes and a height, all from one number."""

import colorsys
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array

HEAD_RADII_M = (0.102, 0.084, 0.122)  # forward, sideways, up
BONES = 24
TEXTURE_SIZE = (512, 192)  # once round the head, and from scalp to chin
LIGHT_SKIN, DARK_SKIN = np.array([178, 200, 238]), np.array([70, 100, 146])
HAIR_COLOURS = ((24, 22, 24), (30, 42, 66), (42, 72, 128), (88, 150, 190), (176, 176, 180))
IRIS_COLOURS = ((28, 38, 58), (120, 92, 56), (52, 84, 66))
TROUSER_COLOURS = ((96, 62, 44), (52, 48, 48), (70, 84, 72), (120, 96, 78), (60, 52, 92))


@dataclass(frozen=True, eq=False)
class Look:
    scale: float  # of the body; 1 is 1.72 m tall
    colours: dict[str, Array]  # BGR, by material
    head: tuple[Array, ...]  # its texture, at halving sizes


@lru_cache(maxsize=64)
def make_look(number: int) -> Look:
    """Consecutive numbers get shirts of clearly different hues."""
    rng = np.random.default_rng(number)
    skin = LIGHT_SKIN + rng.random() * (DARK_SKIN - LIGHT_SKIN)
    hair = np.array(HAIR_COLOURS[rng.integers(len(HAIR_COLOURS))], float)
    shirt = 255 * np.array(
        colorsys.hsv_to_rgb((0.1 + 0.382 * number) % 1, 0.66, rng.uniform(0.6, 0.85))[::-1]
    )
    trousers = np.array(TROUSER_COLOURS[number % len(TROUSER_COLOURS)], float)
    textures = [_Portrait(rng, skin, hair).paint()]
    for _ in range(3):
        textures.append(cv2.resize(textures[-1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    colours = {"skin": skin, "shirt": shirt, "trousers": trousers, "shoes": np.array([38.0, 36, 40])}
    scale = rng.uniform(0.95, 1.05)
    colours["forearms"] = shirt if rng.random() < 0.4 else skin
    colours["blanket"] = rng.uniform(110, 220, 3)
    return Look(scale, colours, tuple(textures))


class _Portrait:
    """Paints in millimetres as seen from the front, mirrored about the nose; the eyes are near z = 5."""

    def __init__(self, rng: np.random.Generator, skin: Array, hair: Array) -> None:
        self._rng, self._skin, self._hair = rng, skin, hair
        columns, rows = ((np.arange(count, dtype=np.float32) + 0.5) / count for count in TEXTURE_SIZE)
        self._around, height = np.meshgrid(np.abs(columns - 0.5) * 2 * np.pi, 1 - 2 * rows)
        sideways = np.where(self._around < np.pi / 2, np.sin(self._around), 2 - np.sin(self._around))
        self._y = 1000 * HEAD_RADII_M[1] * np.sqrt(1 - height**2) * sideways
        self._z = 1000 * HEAD_RADII_M[2] * height
        self._image = np.full((*height.shape, 3), skin, np.float32)

    def paint(self) -> Array:
        between = self._rng.uniform
        eye_y, eye_z, nose_z = between(28, 40), between(4, 18), between(-40, -22)
        mouth_z = nose_z - between(22, 32)
        self._flesh(eye_y, eye_z)
        self._beard(nose_z, mouth_z)
        self._nose(eye_z, nose_z)
        self._mouth(mouth_z)
        self._eyes(eye_y, eye_z)
        self._scalp()
        return self._image.clip(0, 255).astype(np.uint8)

    def _oval(
        self,
        y: float,
        z: float,
        wide: float,
        high: float,
        soft: float = 0.2,
        bend: float = 0,
        tilt: float = 0,
    ) -> Array:
        across = (self._y - y) / wide
        radius = np.hypot(across, (self._z - z - bend * across**2 - tilt * across) / high)
        return np.clip(0.5 + (1 - radius) / (2 * soft), 0, 1) * (self._around < 1.9)

    def _coat(self, cover: Array, colour: Array | tuple[int, int, int]) -> None:
        self._image += cover[..., None] * (np.asarray(colour, np.float32) - self._image)

    def _light(self, cover: Array, change: float) -> None:
        self._image *= 1 + change * cover[..., None]

    def _flesh(self, eye_y: float, eye_z: float) -> None:
        between = self._rng.uniform
        self._light(self._oval(eye_y - 3, eye_z + 2, 22, 14, 0.7), -between(0.1, 0.35))
        self._light(self._oval(between(36, 50), between(-28, -14), 18, 14, 1), between(0.03, 0.14))
        self._light(self._oval(between(54, 70), between(-62, -40), 16, 30, 1), -between(0.05, 0.3))
        self._light(self._oval(between(26, 36), -46, 3, 17, 1, tilt=-9), -between(0, 0.25))
        self._light(self._oval(eye_y, eye_z - 14, 15, 3, 1, bend=5), -between(0, 0.22))
        self._light(self._oval(0, 52, 40, 20, 1), 0.07)
        # Bone structure: at 30 pixels it is this, and not the fine lines, that tells faces apart.
        for y, z, wide, high in between((0, -85, 7, 7), (62, 48, 16, 16), (BONES, 4)):
            self._light(self._oval(y, z, wide, high, 1), between(-0.16, 0.11))

    def _beard(self, nose_z: float, mouth_z: float) -> None:
        style, strength = self._rng.integers(6), self._rng.uniform(0.55, 0.9)
        if style == 0:
            self._coat(strength * self._oval(0, mouth_z - 30, 84, 44, 0.2, bend=52), self._hair)
        if style == 1:
            self._coat(strength * self._oval(0, mouth_z - 26, 24, 18, 0.3), self._hair)
        if style <= 2:
            self._coat(strength * self._oval(0, (nose_z + mouth_z) / 2, 28, 6, 0.3, bend=-8), self._hair)

    def _nose(self, eye_z: float, nose_z: float) -> None:
        wide = self._rng.uniform(12, 24)
        self._light(self._oval(wide * 0.8, (eye_z + nose_z) / 2 - 4, 5, 20, 1, tilt=-6), -0.2)
        self._light(self._oval(0, (eye_z + nose_z) / 2, 6, 22, 0.8), 0.13)
        self._light(self._oval(0, nose_z - 3, wide, 5, 0.6, bend=4), -0.3)
        self._light(self._oval(wide * 0.52, nose_z - 1, 4.5, 2.6, 0.5), -0.55)

    def _mouth(self, z: float) -> None:
        wide, thick, smile = self._rng.uniform((19, 4, 0), (34, 12, 9))
        lips = self._skin * np.array([0.68, 0.58, 0.8]) * self._rng.uniform(0.8, 1.05)
        self._light(self._oval(0, z - thick - 6, 0.7 * wide, 4, 1), -0.2)
        self._coat(self._oval(0, z - 1, wide, thick, 0.25, smile), lips)
        self._light(self._oval(0, z, wide + 2, 1.4, 0.6, smile), -0.6)

    def _eyes(self, y: float, z: float) -> None:
        between = self._rng.uniform
        wide, high, tilt = between(12, 18), between(3.6, 7.5), between(-1.5, 2.5)
        self._light(self._oval(y, z + 2, wide + 2, high + 1, 0.3, -1.5, tilt), -0.7)
        opening = self._oval(y, z, wide, high, 0.2, -1, tilt)
        self._coat(opening, (205, 210, 218))
        self._coat(opening * self._oval(y, z + 0.5, 6.4, 6.4), IRIS_COLOURS[self._rng.integers(3)])
        self._coat(opening * self._oval(y, z + 0.5, 3, 3), (12, 12, 12))
        brow = self._oval(
            y + 1, z + between(13, 24), between(16, 24), between(2, 5.5), 0.4, -between(1, 7), between(-4, 1)
        )
        self._coat(brow * between(0.6, 1), self._hair * 0.6)
        if self._rng.random() < 0.3:
            rim = self._oval(y, z - 2, 25, 18, 0.06) - self._oval(y, z - 2, 22, 15, 0.06)
            self._coat(np.maximum(rim, self._oval(0, z + 4, y - 22, 2)), (36, 32, 34))

    def _scalp(self) -> None:
        between = self._rng.uniform
        ear = np.hypot((self._around - 1.62) / 0.15, (self._z + 6) / 26)
        self._light(np.clip(1 - np.abs(ear - 0.8) * 3, 0, 1), -0.25)
        forehead, long = between(52, 84), self._rng.random() < 0.4
        line = (
            (forehead, forehead - between(0, 16), 20, -110, -125)
            if long
            else (forehead, forehead - 4, 34, 22, -70)
        )
        hairline = np.interp(self._around, (0, 0.7, 1.15, 1.7, 2.3), line)
        strands = 1 + 0.07 * self._rng.normal(size=(1, TEXTURE_SIZE[0], 1))
        self._coat(np.clip((self._z - hairline) / 6 + 0.5, 0, 1), self._hair * strands)
