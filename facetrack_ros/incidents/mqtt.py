"""A room on an MQTT broker. What it retains says how things stand, and is renewed at each connection."""

import contextlib
import json
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents import home_assistant
from facetrack_ros.incidents.alarms_file import Broker
from facetrack_ros.incidents.incident import Incident, iso, story
from facetrack_ros.incidents.room_health import RoomStatus
from facetrack_ros.incidents.running_rooms import slug
from facetrack_ros.observations import PersonEvent

KEEP_ALIVE_S, LONGEST_RETRY_S, RECEIPT_S = 15, 4, 5.0
HEARTBEAT_S = 10.0
LONGEST_COMMAND = 1000


def paho() -> Any:
    try:
        from paho.mqtt import client
    except Exception as error:  # a library that breaks costs only its feature
        raise InputError(f"'mqtt' needs paho-mqtt, which cannot be loaded ({error}). Install it.") from None
    return client


class MqttLink:
    """No method but `send` and `close` waits. The two callbacks run on paho's thread.

    `acknowledge` is given an id or None for all, who does it, and whether it was a false alarm.
    """

    def __init__(
        self,
        broker: Broker,
        room: str,
        acknowledge: Callable[[str | None, str, bool], object],
        connected: Callable[[], object],
    ) -> None:
        self._where = f"The MQTT broker at {broker.host}, port {broker.port},"
        self.trouble, self._is_connected = "", False
        self._base, self._acknowledge, self._connected = f"facetrack/{slug(room)}", acknowledge, connected
        topic, device = home_assistant.discovery(room, self._base)
        self._retained = {topic: json.dumps(device), f"{self._base}/availability": "online"}
        self._lock = threading.Lock()
        self._status: RoomStatus | None = None
        library = paho()
        # Versions 1 and 2 call back with the same first arguments, and no others are read.
        version = [library.CallbackAPIVersion.VERSION2] if hasattr(library, "CallbackAPIVersion") else []
        client = self._client = library.Client(*version, client_id=f"facetrack{secrets.token_hex(6)}")
        client.on_connect, client.on_disconnect, client.on_message = self._greet, self._lose, self._receive
        client.on_connect_fail = self._lose
        if broker.user is not None:
            client.username_pw_set(broker.user, broker.password)
        if broker.is_secure:
            client.tls_set_context(broker.tls_context())
        client.will_set(f"{self._base}/availability", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_RETRY_S)
        client.connect_async(broker.host, broker.port, KEEP_ALIVE_S)
        client.loop_start()

    def show(self, incidents: Sequence[Incident]) -> None:
        """A test lights the same entity as a fall, or it would not test what follows."""
        alarms = [each for each in incidents if each.is_open and each.kind != "blind"]
        newest = max(alarms, key=lambda each: (each.kind == "fall", each.opened), default=None)
        self._retain("fall", {"open": len(alarms)} | (newest.as_json() if newest else {}))

    def report(self, status: RoomStatus) -> None:
        last = self._status
        is_same = last is not None and (last.state, last.people) == (status.state, status.people)
        if not (last and is_same and 0 <= status.time - last.time < HEARTBEAT_S):
            self._status = status
            self._retain("status", vars(status) | {"time": iso(status.time)})

    def tell(self, event: PersonEvent, now: float) -> None:
        """Events are no alarm, and are not kept through an outage."""
        if self._is_connected:
            content = {"event_type": event.kind, "identity": event.identity, "time": iso(now)}
            self._client.publish(f"{self._base}/event", json.dumps(content), qos=1)

    def send(self, incident: Incident) -> bool:
        if not self._is_connected:  # paho would queue one copy for each attempt
            return False
        content = json.dumps(incident.as_json() | {"text": story(incident, time.time())}, ensure_ascii=False)
        receipt = self._client.publish(f"{self._base}/incident", content, qos=1)
        receipt.wait_for_publish(RECEIPT_S)
        return bool(receipt.is_published())

    def close(self) -> None:
        with contextlib.suppress(RuntimeError, ValueError):  # the connection has just gone
            if self._is_connected:
                last = self._client.publish(f"{self._base}/availability", "offline", qos=1, retain=True)
                last.wait_for_publish(0.2)
        self._client.disconnect()

    def _retain(self, name: str, content: dict[str, Any]) -> None:
        topic, text = f"{self._base}/{name}", json.dumps(content, ensure_ascii=False)
        with self._lock:
            if self._retained.get(topic) != text:
                self._retained[topic] = text
                if self._is_connected:
                    self._client.publish(topic, text, qos=1, retain=True)

    def _say_all(self) -> None:
        with self._lock:
            self._is_connected = True
            for topic, text in self._retained.items():
                self._client.publish(topic, text, qos=1, retain=True)

    def _greet(self, client: Any, userdata: Any, flags: Any, outcome: Any, *_: Any) -> None:
        if outcome != 0:
            self.trouble = f"{self._where} refuses the connection. Check the user's name and the password."
            return
        self.trouble = ""
        client.subscribe([(home_assistant.BIRTH, 1), (f"{self._base}/acknowledge", 1)])
        self._say_all()
        self._connected()

    def _lose(self, *_: Any) -> None:
        self._is_connected = False
        self.trouble = self.trouble or (
            f"{self._where} cannot be reached, so alarms wait for it. Check it, and with TLS its certificate."
        )

    def _receive(self, client: Any, userdata: Any, message: Any) -> None:
        text = message.payload[:LONGEST_COMMAND].decode(errors="replace").strip()
        if message.topic == home_assistant.BIRTH:
            if text == "online":
                self._say_all()
        elif text and not message.retain:  # an old press must not silence a new fall
            try:
                fields = json.loads(text) if text.startswith("{") else {"id": text}
            except (ValueError, RecursionError):
                return
            id, by = str(fields.get("id")), str(fields.get("by") or "MQTT")
            self._acknowledge(
                None if id == home_assistant.EVERY_OPEN_INCIDENT else id,
                by,
                fields.get("false_alarm") is True,
            )
