"""The watch node: the live page. It has a process to itself, and takes pictures only while someone looks."""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.alarms_file import load_page_access
from facetrack_ros.incidents.incident import checked_signature
from facetrack_ros.incidents.store import Store
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.srv import Acknowledge, Enroll, Forget
from facetrack_ros.tracking.layout_file import layout_path, load_layout
from facetrack_ros.web.board import Board
from facetrack_ros.web.port import unusable
from facetrack_ros.web.saving import save_privacy_masks, save_zones
from facetrack_ros.web.suggestions import suggested_zones

FOLLOW_EVERY_S, READ_EVERY_S = 0.5, 1.0
FIND_SERVICE_S, ANSWER_S = 2.0, 5.0
MOST_HISTORY = 200
STATUS_TYPE = "facetrack_ros/msg/RoomStatus"


class WatchNode(StageNode):
    KIND = "watch"
    STARVED = "The live page is not being served."
    LONGEST_JOB_S = 60.0

    def listen(self) -> None:
        board = self._board = Board(self.room)
        board.name, board.incidents.run = self.room_name, self.shared.graph.folder.name
        self._is_served = False
        self._heard: set[Topic] = set()
        self._acknowledgers: dict[str, Any] = {}  # by namespace, with "" for this room's
        self._gallery_revision: Hashable = object()
        self._listeners: dict[Topic, Callable[[Any], None]] = {
            topics.TARGETS: board.hear_targets,
            topics.FACES: lambda faces: board.hear("camera", faces.camera.name, faces.camera),
            topics.DIAGNOSTICS: partial(diagnostics.tell, board, self.get_namespace()),
            topics.VIEWS: lambda view: board.hear("picture", view.header.frame_id, bytes(view.data)),
        }
        self._enroll, self._forget = self._client(Enroll, "enroll"), self._client(Forget, "forget")
        self._read()  # before anyone can ask, so that a restart never shows a room without its alarm
        self._follow_room("")
        self.subscribe(topics.EVENTS, board.hear_event)  # always, so that none is missed
        self.subscribe(topics.ENROLMENTS, lambda news: board.hear("notice", "", news.message or None))
        self.every(FOLLOW_EVERY_S, self._follow_demand)
        self.worker.repeat(self._read, READ_EVERY_S)
        self._serve()

    def diagnose(self) -> list[DiagnosticStatus]:
        self._serve()
        return []

    def _serve(self) -> None:
        """Nothing that is wrong with the page may end the graph, so it is tried again and again."""
        port = self.shared.options.watch
        assert port is not None
        if not self._is_served:
            commands = {
                "acknowledge": self._acknowledge,
                "enroll": self._enrol,
                "forget": self._forget_name,
                "zones": self._save_zones,
                "masks": self._save_privacy_masks,
            }
            try:
                from facetrack_ros.web.server import PageServer

                access = load_page_access(self.shared.options.alarms)
                server = PageServer(self._board, port, access, commands)
            except Exception as error:  # also whatever a new Tornado may raise
                text = (
                    unusable(port, error) if isinstance(error, OSError) else f"There is no live page. {error}"
                )
                self.report(None, text, diagnostics.ERROR)
                return
            self._is_served = True
            self.while_active.callback(server.close)
            self.get_logger().info(f"The live page is at {access.address(port)}")
        self.pulse.beat()

    def _store(self) -> Store:
        graph = self.shared.graph
        return Store(graph.recall("history", None) or graph.state_folder)

    def _read(self) -> None:
        try:
            self._board.incidents.stored = self._store().incidents(MOST_HISTORY)
            gallery = Gallery(self.shared.options.gallery) if self.shared.options.gallery else None
            if gallery and (revision := gallery.revision()) != self._gallery_revision:
                self._gallery_revision = revision
                self._board.enrolled = [each.name for each in gallery.people(chips=False)] if revision else []
            if self._board.is_watched:
                path = layout_path(self._store().folder, self.room_name)
                self._board.suggested = suggested_zones(load_layout(self._board.room, path), self._board.room)
        except (InputError, OSError) as error:
            self.report(None, str(error))

    def _follow_demand(self) -> None:
        for topic, listener in self._listeners.items():
            is_wanted = self._board.wants_pictures if topic is topics.VIEWS else self._board.is_watched
            if is_wanted and topic not in self._heard:
                self._heard.add(topic)
                self.subscribe(topic, listener)
            elif not is_wanted and topic in self._heard:
                self._heard.remove(topic)
                self.shared.bus.unsubscribe(self, topic)
        for name, types in self.get_topic_names_and_types() if self._board.is_watched else ():
            namespace = name.removesuffix(topics.STATUS.name)
            is_ours = name == self.resolve_topic_name(topics.STATUS.name)
            if (
                STATUS_TYPE in types
                and namespace.endswith("/")
                and not is_ours
                and namespace not in self._acknowledgers
            ):
                self._follow_room(namespace)

    def _follow_room(self, namespace: str) -> None:
        incidents = self._board.incidents

        def hear(listed: Any) -> None:
            incidents.hear_incidents(namespace, listed[1])
            self.worker.submit(self._read, "read")

        self._acknowledgers[namespace] = self._client(Acknowledge, f"{namespace}acknowledge")
        self.subscribe(replace(topics.INCIDENTS, name=namespace + topics.INCIDENTS.name), hear)
        self.subscribe(
            replace(topics.STATUS, name=namespace + topics.STATUS.name),
            partial(incidents.hear_status, namespace),
        )

    def _client(self, kind: Any, name: str) -> Any:
        client = self.create_client(kind, name)
        self.while_active.callback(self.destroy_client, client)
        return client

    # The commands run on threads of the server's.

    def _acknowledge(self, fields: dict[str, Any]) -> str:
        id, by = _text(fields, "id"), checked_signature(_text(fields, "by"))
        false_alarm, namespace = fields.get("false_alarm") is True, self._board.incidents.namespace_of(id)
        if namespace is None:
            self._store().acknowledge(id, by, false_alarm, time.time())
        else:
            _call(self._acknowledgers[namespace], Acknowledge.Request(id=id, by=by, false_alarm=false_alarm))
        self._read()
        return "Acknowledged."

    def _enrol(self, fields: dict[str, Any]) -> str:
        target_id, name = fields.get("target_id"), checked_name(_text(fields, "name"))
        if type(target_id) is not int or not 0 <= target_id < 2**32:
            raise InputError("Give the 'target_id' of someone who is in the room.")
        _call(self._recognition(self._enroll), Enroll.Request(target_id=target_id, name=name))
        return f"Ask {name} to face a camera, alone, for five seconds."

    def _forget_name(self, fields: dict[str, Any]) -> str:
        name = checked_name(_text(fields, "name"))
        _call(self._recognition(self._forget), Forget.Request(name=name))
        self._read()
        return f"{name} is forgotten."

    def _recognition(self, client: Any) -> Any:
        if not self.shared.options.gallery:
            raise InputError("This room runs without a gallery. Start it with one.")
        return client

    def _save_zones(self, fields: dict[str, Any]) -> str:
        if self.room.is_rough:
            raise InputError("Zones need a calibrated room.")
        save_zones(self.shared.options.room, fields)
        self._restart("fusion")
        return "The zones are saved. Tracking starts again with them, which takes a few seconds."

    def _save_privacy_masks(self, fields: dict[str, Any]) -> str:
        entry = save_privacy_masks(self.shared.options.room, _text(fields, "camera"), fields.get("masks"))
        self._restart("cameras", "fusion", "recorder")
        if entry.host:
            return f"Saved, but not yet in force. Copy the room file to '{entry.host}', and restart it there."
        return "Saved. Tracking starts again, which takes a few seconds."

    def _restart(self, *processes: str) -> None:
        self._board.room = self.shared.options.load_room()
        for process in processes:
            self.shared.graph.restart(process)


def _text(fields: dict[str, Any], key: str) -> str:
    if not isinstance(text := fields.get(key, ""), str):
        raise InputError(f"'{key}' must be text.")
    return text


def _call(client: Any, request: Any) -> None:
    if client.wait_for_service(FIND_SERVICE_S):
        answered, future = threading.Event(), client.call_async(request)
        future.add_done_callback(lambda _: answered.set())
        if answered.wait(ANSWER_S):
            if not future.result().success:
                raise InputError(future.result().message)
            return
        client.remove_pending_request(future)
    raise InputError("The room does not answer. Try again in a moment.")
