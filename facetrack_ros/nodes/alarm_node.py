"""The alarm node: events and targets in; incidents and the room's status out, to ROS and beyond.

It has a process to itself, so that it cannot slow tracking, and can tell when tracking has stopped.
"""

import contextlib
import time
from concurrent.futures import Future, wait
from dataclasses import replace
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticStatus

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.alarms_file import load_destinations
from facetrack_ros.incidents.forgetting import note_history
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.room_health import RoomHealth
from facetrack_ros.incidents.running_rooms import claiming
from facetrack_ros.incidents.stage import AlarmStage
from facetrack_ros.incidents.store import Store
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.observations import PersonEvent
from facetrack_ros.srv import Acknowledge

TICK_S = 1.0
ANSWER_S = 3.0
OLDEST_STAMP_S = 86400.0
SHARED_NAMESPACE = (
    "Another graph is heard on this room's topics, so their people and falls mix. "
    "Give each room a 'frame_prefix' of its own."
)


class AlarmNode(StageNode):
    KIND = "alarm"
    STARVED = "Incidents are not being handled, so no alarm would go out."
    FINISH_S = 0.3

    def load(self) -> None:
        self._incidents, self._status = self.advertise(topics.INCIDENTS), self.advertise(topics.STATUS)

    def listen(self) -> None:
        self._faults: list[str] = []
        graph, folder, health = self.shared.graph, self._history(), RoomHealth(self.room)
        name = self.while_active.enter_context(claiming(folder, self.room_name))
        if name != self.room_name:
            self._faults.append(f"Another room has this one's name, so it is '{name}'. Give each a 'name'.")
        stage = self._stage = AlarmStage(
            health, name, graph.folder.name, Store(folder), self.settings, self._announce
        )
        self.while_active.callback(stage.close)
        self.worker.submit(self._connect)
        self.subscribe(topics.DOUBTS, lambda each: self.worker.submit(lambda: stage.hear_bodies(each[1])))
        self.subscribe(topics.EVENTS, self._receive_event)
        self.subscribe(
            topics.TARGETS, lambda each: self.worker.submit(lambda: stage.hear_targets(each), "targets")
        )
        self.subscribe(
            topics.DIAGNOSTICS, lambda array: diagnostics.tell(health, self.get_namespace(), array)
        )
        service = self.create_service(Acknowledge, "acknowledge", self._acknowledge)
        self.while_active.callback(self.destroy_service, service)
        self.worker.repeat(self._tick, TICK_S)

    def diagnose(self) -> list[DiagnosticStatus]:
        for text in (*self._faults, *self._stage.troubles()):
            self.report(None, text)
        if self.count_publishers(self.resolve_topic_name(topics.STATUS.name)) > 1:
            self.report(None, SHARED_NAMESPACE)
        return []

    def _history(self) -> Path:
        """Where the incidents of this run go. The run's own folder is removed at its end."""
        graph, gallery = self.shared.graph, self.shared.options.gallery
        folder = graph.state_folder if self.settings.keep_days else graph.folder
        with contextlib.suppress(InputError, OSError):
            graph.remember("history", str(folder))
        try:
            if folder != graph.state_folder:
                Store(graph.state_folder).prune(self.room_name, time.time(), open_too=True)
            elif gallery and folder != graph.folder:
                note_history(Path(gallery).expanduser(), folder)
        except InputError as error:
            self.get_logger().warning(
                f"Names may stay in the history. {error}".encode(errors="replace").decode()
            )
        return folder

    def _connect(self) -> None:
        options = self.shared.options
        try:
            destinations = load_destinations(options.alarms, options.mqtt, options.notify)
        except InputError as error:
            self._faults.append(f"No alarm leaves this machine. {error}")
        else:
            self._stage.connect(destinations, self.worker.submit)

    def _announce(self, incidents: list[Incident]) -> None:
        run = self.shared.graph.folder.name
        listed = [each if each.run == run else replace(each, target_id=0) for each in incidents]
        self._incidents.publish((time.time(), listed))

    def _receive_event(self, event: PersonEvent) -> None:
        """One that waited on its topic while this process was down keeps its own time."""
        now = time.time()
        is_wall_clock = not self.shared.options.use_sim_time and 0 <= now - event.time < OLDEST_STAMP_S
        self.worker.submit(lambda: self._stage.hear_event(event, event.time if is_wall_clock else now))

    def _tick(self) -> None:
        self._stage.settings = self.settings
        self._status.publish(self._stage.tick(self.shared.graph.is_replay))
        self.pulse.beat()

    def _acknowledge(
        self, request: Acknowledge.Request, response: Acknowledge.Response
    ) -> Acknowledge.Response:
        refusal: Future[str] = Future()

        def job() -> None:
            try:
                self._stage.acknowledge(request.id, request.by, request.false_alarm)
                refusal.set_result("")
            except InputError as error:
                refusal.set_result(str(error))

        self.worker.submit(job)
        response.message = (
            refusal.result() if wait([refusal], ANSWER_S).done else "The node is busy. Ask again."
        )
        response.success = not response.message
        return response
