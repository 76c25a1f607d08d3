"""The visualizer node: markers and the annotated pictures for RViz. It draws only while someone listens."""

import math
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from facetrack_ros.common.arrays import Array
from facetrack_ros.nodes.messages import markers, topics
from facetrack_ros.nodes.messages.fields import picture, raw_image
from facetrack_ros.nodes.messages.people import placed
from facetrack_ros.nodes.messages.stamps import from_stamp
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.observations import TargetArray

DRAW_EVERY_S = 0.125
MOSAIC_EVERY_S = 0.2
STALE_AFTER_S = 1.5
TRAIL_POINTS = 60
TRAIL_STEP_M = 0.08
TILE = (480, 360)


class VisualizerNode(StageNode):
    KIND = "visualizer"
    STARVED = "No targets reach this node. See the tracker's diagnostics."

    def load(self) -> None:
        self._markers = self.advertise(topics.MARKERS)
        self._mosaic = self.advertise(topics.ANNOTATED)

    def listen(self) -> None:
        self._newest: dict[Any, tuple[float, Any]] = {}  # with when it came
        self._trails: dict[int, deque[Array]] = {}
        self._shown: set[tuple[str, int]] = set()
        self._wants_views = False
        self.subscribe(topics.TARGETS, self._receive_targets)
        self.subscribe(topics.PARTICLES, lambda clouds: self._keep("particles", clouds[1]))
        self.subscribe(topics.SKELETONS, lambda found: self._keep("skeletons", found[1]))
        self.subscribe(topics.FACES, lambda faces: self._keep(("camera", faces.camera.name), faces.camera))
        if not all(entry.moving for entry in self.room.cameras):
            self.subscribe(topics.OCCUPANCY, lambda occupancy: self._keep("occupancy", occupancy))
        self.worker.repeat(self._draw, DRAW_EVERY_S)
        self.worker.repeat(self._draw_mosaic, MOSAIC_EVERY_S)
        self.every(0.5, self._follow_demand)

    def _keep(self, key: Any, value: Any) -> None:
        self._newest[key] = (time.monotonic(), value)

    def _fresh(self, key: Any) -> Any:
        came, value = self._newest.get(key, (-math.inf, None))
        return value if time.monotonic() - came < STALE_AFTER_S else None

    def _receive_targets(self, targets: TargetArray) -> None:
        self._keep("targets", targets)
        self.pulse.beat(self.now() - targets.time)

    def _follow_demand(self) -> None:
        """The cameras' hosts draw and send pictures only while we subscribe to them."""
        if self._mosaic.is_heard != self._wants_views:
            self._wants_views = not self._wants_views
            if self._wants_views:
                self.subscribe(topics.VIEWS, lambda view: self._keep(("view", view.header.frame_id), view))
            else:
                self.shared.bus.unsubscribe(self, topics.VIEWS)

    def _draw(self) -> None:
        if not self._markers.is_heard:
            self._trails.clear()
            return
        drawn = list(self._scene())
        shown = {(marker.ns, marker.id) for marker in drawn}
        drawn += [Marker(ns=group, id=number, action=Marker.DELETE) for group, number in self._shown - shown]
        self._shown = shown
        for marker in drawn:  # the stamp stays zero, which RViz takes as the newest TF
            marker.header.frame_id = self.room.frame
        self._markers.publish(MarkerArray(markers=drawn))

    def _scene(self) -> Iterator[Marker]:
        yield from markers.room_markers(self.room)
        for number, entry in enumerate(self.room.cameras):
            if camera := self._fresh(("camera", entry.name)):
                yield from markers.camera_markers(number, camera)
        if occupancy := self._fresh("occupancy"):
            yield from markers.voxel_markers(occupancy)
        targets = placed(self._fresh("targets") or TargetArray(0.0))
        self._trails = {each.id: self._trails.get(each.id, deque(maxlen=TRAIL_POINTS)) for each in targets}
        particles = self._fresh("particles") or {}
        for skeleton in self._fresh("skeletons") or ():
            yield from markers.skeleton_markers(skeleton)
        for target in targets:
            trail, step = self._trails[target.id], np.array([*target.position[:2], 0.02])
            if not trail or np.linalg.norm(step - trail[-1]) > TRAIL_STEP_M:
                trail.append(step)
            yield from markers.person_markers(target, particles.get(target.id), trail)

    def _draw_mosaic(self) -> None:
        """One topic for every camera, so that one RViz config serves every room."""
        if not self._mosaic.is_heard:
            return
        views = [self._fresh(("view", entry.name)) for entry in self.room.cameras]
        columns = math.ceil(math.sqrt(len(views)))
        width, height = (side * min(3, columns) // columns for side in TILE)
        mosaic = np.zeros((math.ceil(len(views) / columns) * height, columns * width, 3), np.uint8)
        for place, view in enumerate(views):
            if view is not None:
                image = picture(view.data)
                scale = min(width / image.shape[1], height / image.shape[0])
                image = cv2.resize(image, [max(int(side * scale), 1) for side in image.shape[1::-1]])
                top, left = place // columns * height, place % columns * width
                mosaic[top : top + image.shape[0], left : left + image.shape[1]] = image
        stamp = max((from_stamp(view.header.stamp) for view in views if view is not None), default=self.now())
        self._mosaic.publish(raw_image(stamp, self.room.frame, mosaic))
