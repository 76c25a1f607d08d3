"""Deserialises the four standard messages that tracking reads from a bag."""

import struct
from types import SimpleNamespace
from typing import Any

from facetrack_ros.common.errors import InputError

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"

# A layout is a struct code, str, bytes, a dict of fields, a sequence [layout] or an array (layout, n).
HEADER = {"stamp": {"sec": "i", "nanosec": "I"}, "frame_id": str}
TRANSFORM = {"translation": dict.fromkeys("xyz", "d"), "rotation": dict.fromkeys("xyzw", "d")}
LAYOUTS: dict[str, dict[str, Any]] = {
    IMAGE: {
        "header": HEADER,
        "height": "I",
        "width": "I",
        "encoding": str,
        "is_bigendian": "B",
        "step": "I",
        "data": bytes,
    },
    COMPRESSED_IMAGE: {"header": HEADER, "format": str, "data": bytes},
    CAMERA_INFO: {
        "header": HEADER,
        "height": "I",
        "width": "I",
        "distortion_model": str,
        "d": ["d"],
        "k": ("d", 9),
        "r": ("d", 9),
        "p": ("d", 12),
        "binning_x": "I",
        "binning_y": "I",
        "roi": dict.fromkeys(("x_offset", "y_offset", "height", "width"), "I"),
    },
    TF_MESSAGE: {"transforms": [{"header": HEADER, "child_frame_id": str, "transform": TRANSFORM}]},
}


def deserialise(kind: str, data: bytes) -> Any:
    """An object with the message's fields. Pixel data is a view of `data`."""
    try:
        return _Reader(data).read(LAYOUTS[kind])
    except struct.error:
        raise InputError(f"A {kind} message in the bag is damaged or cut short.") from None


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._order = "<" if data[1:2] == b"\x01" else ">"
        self._data = memoryview(data)[4:]
        self._offset = 0

    def read(self, layout: Any) -> Any:
        if isinstance(layout, str):
            size = struct.calcsize(f"<{layout}")
            self._offset += -self._offset % size + size
            return struct.unpack_from(self._order + layout, self._data, self._offset - size)[0]
        if isinstance(layout, dict):
            return SimpleNamespace(**{name: self.read(field) for name, field in layout.items()})
        count = layout[1] if isinstance(layout, tuple) else self.read("I")
        if layout in (str, bytes):
            view = self._data[self._offset : self._offset + count]
            self._offset += count
            return view if layout is bytes else bytes(view).rstrip(b"\0").decode(errors="replace")
        return [self.read(layout[0]) for _ in range(count)]
