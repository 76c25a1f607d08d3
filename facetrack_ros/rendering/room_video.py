"""The cameras' pictures beside the 3D view (Breton ch. 12)."""

import math
from collections import deque
from collections.abc import Callable, Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import FaceDetections, Frame, PersonEvent, Step
from facetrack_ros.rendering.drawing import GREY, INK, RED, WHITE, put_text
from facetrack_ros.rendering.overlays import annotated, who
from facetrack_ros.rendering.room_view import RoomView

HEIGHT_PX, VIEW_WIDTH_PX, GAP_PX = 840, 800, 2
EVENTS_SHOWN = 3
LONGEST_PAUSE_S = 2.0


class RoomVideo:
    """Pictures are repeated or left out so that the video keeps real time at a steady rate."""

    def __init__(self, room: Room, write: Callable[[Array], None], rate_hz: float) -> None:
        self._names = [entry.name for entry in room.cameras]
        self._write, self._rate_hz = write, rate_hz
        self._view = RoomView(room, VIEW_WIDTH_PX, HEIGHT_PX)
        self._frames: dict[str, Frame] = {}
        self._faces: dict[str, FaceDetections] = {}
        self._events: deque[PersonEvent] = deque(maxlen=EVENTS_SHOWN)
        self._start_s = self._written_s = 0.0
        self._picture: Array | None = None

    def add(self, frames: Sequence[Frame], step: Step) -> None:
        self._frames.update((frame.camera.name, frame) for frame in frames)
        self._faces.update((faces.camera.name, faces) for faces in step.faces)
        self._events.extend(step.events)
        time = step.targets.time
        if self._picture is None:
            self._start_s = time
        if self._picture is None or abs(time - self._written_s) > LONGEST_PAUSE_S:
            self._written_s = time - 1 / self._rate_hz
        due = round((time - self._written_s) * self._rate_hz)
        if due < 1:
            return
        for _ in range(due - 1):
            assert self._picture is not None
            self._write(self._picture)
        self._picture = cv2.hconcat([self._camera_views(step), self._room_view(step)])
        self._write(self._picture)
        self._written_s += due / self._rate_hz

    def _camera_views(self, step: Step) -> Array:
        rows = math.ceil(math.sqrt(len(self._names)))
        columns, height = math.ceil(len(self._names) / rows), HEIGHT_PX // rows
        width = height * 4 // 3
        sheet = np.zeros((HEIGHT_PX, columns * width, 3), np.uint8)
        for index, name in enumerate(self._names):
            top, left = index // columns * height, index % columns * width
            if name not in self._frames:
                put_text(sheet, f"{name}: no picture", (left, top), GREY)
                continue
            frame = self._frames[name]
            fitting = min(width - GAP_PX, (height - GAP_PX) * frame.image.shape[1] // frame.image.shape[0])
            tile = annotated(frame, self._faces.get(name), step.targets, max(fitting, 1), step.skeletons)
            top, left = top + (height - tile.shape[0]) // 2, left + (width - tile.shape[1]) // 2
            sheet[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
        return sheet

    def _room_view(self, step: Step) -> Array:
        image = self._view.draw(step, (frame.camera for frame in self._frames.values()))
        put_text(image, f"{step.targets.time - self._start_s:.1f} s", (12, 10), size_px=20)
        put_text(
            image, "labels: posture, head height, reliability", (VIEW_WIDTH_PX - 8, 14), GREY, anchor=(1, 0)
        )
        for index, event in enumerate(reversed(self._events)):
            text = f"{event.time - self._start_s:.1f} s: {event.kind}, {who(event.id, event.identity)}"
            colours = (WHITE, RED) if event.kind == "fall" else (GREY, INK)
            put_text(image, text, (12, HEIGHT_PX - 10 - 26 * index), *colours, 17, (0, 1))
        return image
