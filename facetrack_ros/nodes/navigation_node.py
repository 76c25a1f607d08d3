"""The navigation node: people in; a keep-out mask, a point cloud and places to approach from out."""

import math
import time

import numpy as np

from facetrack_ros.common.errors import InputError
from facetrack_ros.navigation.approach import Approaches
from facetrack_ros.navigation.personal_space import cost_map, point_cloud
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.fields import set_quaternion, set_vector, yaw_quaternion
from facetrack_ros.nodes.messages.people import placed
from facetrack_ros.nodes.messages.stamps import header
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.observations import BodyState, Target, TrackerResult
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.srv import Approach
from facetrack_ros.tracking.layout import Layout

DRAW_EVERY_S, STALE_AFTER_S = 0.25, 2.0
REDRAWN_AFTER_M, REDRAWN_AFTER_RAD = 0.08, 0.5  # Nav2 logs a warning for each mask


class NavigationNode(StageNode):
    KIND = "navigation"
    STARVED = "No targets reach this node. See the tracker's diagnostics."

    def load(self) -> None:
        self._approaches = Approaches(self.room, self.settings)
        self._mask, self._cloud = self.advertise(topics.KEEPOUT), self.advertise(topics.OBSTACLES)

    def listen(self) -> None:
        self._newest: tuple[float, TrackerResult, Layout] | None = None  # with when it came
        self._drawn: tuple[object, list[BodyState]] = (None, [])  # with which settings
        self.subscribe(topics.PEOPLE, self._receive)
        self.worker.repeat(self._draw, DRAW_EVERY_S)
        service = self.create_service(Approach, "approach", self._approach)
        self.while_active.callback(self.destroy_service, service)

    def _receive(self, people: tuple[TrackerResult, Layout]) -> None:
        self._newest, instant = (time.monotonic(), *people), people[0].targets.time
        self.pulse.beat(self.now() - instant)
        if self._cloud.is_heard:
            self.worker.submit(
                lambda: self._cloud.publish((instant, point_cloud(_sound(people[0])))), "cloud"
            )

    def _draw(self) -> None:
        """Without news the last mask stands, as people are best taken to be where they were."""
        bodies = _sound(self._newest[1]) if self._newest else []
        settings, drawn = self._drawn
        is_same = (
            settings == self.settings and len(bodies) == len(drawn) and all(map(_is_as_drawn, bodies, drawn))
        )
        if self._mask.is_heard and not is_same:
            self._drawn = self.settings, bodies
            instant = self._newest[1].targets.time if self._newest else self.now()
            self._mask.publish((instant, cost_map(bodies, self.room.bounds, self.settings)))

    def _approach(self, request: Approach.Request, response: Approach.Response) -> Approach.Response:
        try:
            came, result, layout = self._newest or (-math.inf, None, None)
            if not (result and layout) or time.monotonic() - came > STALE_AFTER_S:
                raise InputError("The tracker gives no results. See its diagnostics.")
            target, self._approaches.settings = _meant(request, placed(result.targets)), self.settings
            x, y, yaw = self._approaches.pose(result.targets.time, target, _sound(result), layout.floor_share)
        except InputError as error:
            response.message = str(error)
            return response
        response.success, response.pose.header = True, header(result.targets.time, self.room.frame)
        set_vector(response.pose.pose.position, (x, y, 0))
        set_quaternion(response.pose.pose.orientation, yaw_quaternion(yaw))
        return response


def _sound(result: TrackerResult) -> list[BodyState]:
    return [each for each in result.bodies if np.isfinite(each.footprint).all()]


def _is_as_drawn(body: BodyState, drawn: BodyState) -> bool:
    has_turned = (
        math.cos(body.heading - drawn.heading) < math.cos(REDRAWN_AFTER_RAD) and body.heading_variance < 1
    )
    return bool(np.abs(body.footprint - drawn.footprint).max() < REDRAWN_AFTER_M and not has_turned)


def _meant(request: Approach.Request, targets: list[Target]) -> Target:
    if bool(request.name) == bool(request.target_id):
        raise InputError("Give either a name or a target_id.")
    name = request.name and checked_name(request.name).lower()
    for target in targets:
        if target.id == request.target_id or (name and target.identity.lower() == name):
            return target
    present = ", ".join(str(each.id) for each in targets) or "nobody"
    raise InputError(f"Nobody here has that {'name' if name else 'id'}. Tracked now: {present}.")
