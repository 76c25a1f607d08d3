"""The watch node: the live page. It has a process to itself, and listens only while someone looks."""

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.graph import NAMESPACE
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.rendering.live.board import Board, Level, Status
from facetrack_ros.rendering.live.port import unusable
from facetrack_ros.rendering.live.server import PageServer

FOLLOW_EVERY_S = 0.5
LEVELS: dict[bytes, Level] = {diagnostics.OK: "ok", diagnostics.WARN: "warning"}


class WatchNode(StageNode):
    KIND = "watch"
    STARVED = "The live page is not being served."

    def listen(self) -> None:
        board = self._board = Board(self.room)
        self._server: PageServer | None = None
        self._heard: set[Topic] = set()
        self._listeners: dict[Topic, Callable[[Any], None]] = {
            topics.TARGETS: lambda targets: board.hear("targets", "", targets),
            topics.FACES: lambda faces: board.hear("camera", faces.camera.name, faces.camera),
            topics.DIAGNOSTICS: self._receive_statuses,
            topics.VIEWS: lambda view: board.hear("picture", view.header.frame_id, bytes(view.data)),
        }
        self.subscribe(topics.EVENTS, board.hear_event)  # always, so that no fall is forgotten
        self.every(FOLLOW_EVERY_S, self._follow_demand)
        self._serve()

    def diagnose(self) -> list[DiagnosticStatus]:
        self._serve()
        return []

    def _serve(self) -> None:
        """A port that is taken must not end the graph, so it is tried again and again."""
        port = self.shared.options.watch
        assert port is not None
        if self._server is None:
            try:
                self._server = PageServer(self._board, port)
            except OSError as error:
                self.report(None, unusable(port, error), diagnostics.ERROR)
                return
            self.while_active.callback(self._server.close)
            self.get_logger().info(f"The live page is at http://localhost:{port}")
        self.pulse.beat()

    def _follow_demand(self) -> None:
        for topic, listener in self._listeners.items():
            is_wanted = self._board.wants_pictures if topic is topics.VIEWS else self._board.is_watched
            if is_wanted and topic not in self._heard:
                self._heard.add(topic)
                self.subscribe(topic, listener)
            elif not is_wanted and topic in self._heard:
                self._heard.remove(topic)
                self.shared.bus.unsubscribe(self, topic)

    def _receive_statuses(self, array: DiagnosticArray) -> None:
        ours = self.get_namespace().rstrip("/") + "/"
        for each in array.status:
            node, _, camera = each.name.removeprefix(ours).partition(": ")
            if each.name.startswith(ours) and "/" not in node and (camera or each.hardware_id == NAMESPACE):
                rate_hz = next((pair.value for pair in each.values if pair.key == "rate_hz"), "")
                status = Status(LEVELS.get(each.level, "error"), each.message, rate_hz)
                self._board.hear("health" if camera else "node", camera or node, status)
