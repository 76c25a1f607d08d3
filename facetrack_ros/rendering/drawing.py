"""Colours, lines and text shared by every picture. Colours are BGR."""

from functools import lru_cache

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Box

Colour = tuple[int, int, int]
WHITE, INK, GREY = (255, 255, 255), (34, 28, 26), (150, 150, 150)
GREEN, ORANGE, RED = (90, 220, 70), (30, 160, 255), (50, 45, 225)
MAGENTA, CYAN = (255, 70, 255), (255, 230, 40)
# Red is kept for falls.
TARGET_COLOURS = (
    (233, 170, 70),
    (60, 190, 245),
    (150, 205, 60),
    (205, 130, 215),
    (245, 140, 150),
    (70, 215, 185),
    (120, 150, 240),
    (215, 215, 110),
)
# The first that is installed and has a text's letters is used.
FONTS = ("DejaVuSans.ttf", "NotoSans-Regular.ttf", "NotoSansCJK-Regular.ttc", "DroidSansFallbackFull.ttf")
SUBPIXEL_BITS = 4


def target_colour(target_id: int) -> Colour:
    return TARGET_COLOURS[(target_id - 1) % len(TARGET_COLOURS)]


def draw_box(image: Array, box: Box, colour: Colour, thickness: int = 1) -> None:
    left, top, width, height = box
    cv2.rectangle(
        image, (round(left), round(top)), (round(left + width), round(top + height)), colour, thickness
    )


def draw_lines(
    image: Array, camera: Camera, lines: Array, colour: Colour, thickness: int = 1, pieces: int = 1
) -> None:
    """Draw room segments (n, 2, 3), each in several pieces if the lens is to bend them."""
    shares = np.linspace(0, 1, pieces + 1)[:, None]
    points = lines[:, :1] + shares * (lines[:, 1:] - lines[:, :1])
    pixels, valid = camera.lens.project(camera.to_optical(points))
    valid &= (np.abs(pixels) < 4 * max(image.shape)).all(axis=-1)
    segments = np.stack([pixels[:, :-1], pixels[:, 1:]], axis=2)[valid[:, :-1] & valid[:, 1:]]
    fixed = np.rint(segments * 2**SUBPIXEL_BITS).astype(np.int32)
    cv2.polylines(image, list(fixed), False, colour, thickness, cv2.LINE_AA, SUBPIXEL_BITS)


def outline(low: tuple[float, ...], high: tuple[float, ...], z: float = 0.0) -> Array:
    """The four sides (4, 2, 3) of a rectangle at a height."""
    corners = np.array(
        [[low[0], low[1], z], [high[0], low[1], z], [high[0], high[1], z], [low[0], high[1], z]]
    )
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def box_edges(low: tuple[float, ...], high: tuple[float, ...]) -> Array:
    bottom, top = outline(low, high, low[2]), outline(low, high, high[2])
    return np.concatenate([bottom, top, np.stack([bottom[:, 0], top[:, 0]], axis=1)])


def floor_grid(low: tuple[float, ...], high: tuple[float, ...], step_m: float = 1.0) -> Array:
    xs, ys = (np.arange(np.ceil(low[i] / step_m), np.floor(high[i] / step_m) + 1) * step_m for i in range(2))
    lines = [[(x, low[1], 0), (x, high[1], 0)] for x in xs] + [[(low[0], y, 0), (high[0], y, 0)] for y in ys]
    return np.array(lines, float).reshape(-1, 2, 3)


def put_text(
    image: Array,
    text: str,
    place: tuple[float, float],
    colour: Colour = WHITE,
    background: Colour = INK,
    size_px: int = 14,
    anchor: tuple[float, float] = (0.0, 0.0),
) -> None:
    """A label, kept inside the image. `anchor` is its own point at `place`, as shares of its size."""
    ink = _lettering(text, size_px)[: image.shape[0], : image.shape[1], None]
    height, width = ink.shape[:2]
    left = int(np.clip(place[0] - anchor[0] * width, 0, image.shape[1] - width))
    top = int(np.clip(place[1] - anchor[1] * height, 0, image.shape[0] - height))
    image[top : top + height, left : left + width] = ink * np.subtract(colour, background) + background


def text_size(text: str, size_px: int = 14) -> tuple[int, int]:
    height, width = _lettering(text, size_px).shape
    return width, height


@lru_cache(maxsize=256)
def _lettering(text: str, size_px: int) -> Array:
    """How much ink covers each pixel, from 0 to 1."""
    text = " ".join(text.split())[:120]
    fonts = [font for name in FONTS if (font := _font(name, size_px))]
    margin, height = size_px // 3, round(1.4 * size_px)
    if not fonts:
        plain, scale = text.encode("ascii", "replace").decode(), size_px / 30
        width = cv2.getTextSize(plain, cv2.FONT_HERSHEY_SIMPLEX, scale, 1)[0][0]
        ink = np.zeros((height, width + 2 * margin), np.uint8)
        cv2.putText(ink, plain, (margin, size_px), cv2.FONT_HERSHEY_SIMPLEX, scale, 255, 1, cv2.LINE_AA)
        return ink / np.float32(255)
    font = min(fonts, key=lambda font: _letters_missing(font, text))
    canvas = Image.new("L", (round(font.getlength(text)) + 2 * margin, height))
    ImageDraw.Draw(canvas).text((margin, height / 2), text, 255, font, anchor="lm")
    return np.asarray(canvas) / np.float32(255)


@lru_cache(maxsize=64)
def _font(name: str, size_px: int) -> ImageFont.FreeTypeFont | None:
    try:
        return ImageFont.truetype(name, size_px)
    except OSError:
        return None


def _letters_missing(font: ImageFont.FreeTypeFont, text: str) -> int:
    placeholder = bytes(font.getmask("\uffff"))
    return sum(bytes(font.getmask(letter)) == placeholder for letter in set(text) if not letter.isascii())
