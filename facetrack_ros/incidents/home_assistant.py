"""How a room introduces itself to Home Assistant: one device, by MQTT discovery."""

from typing import Any

from facetrack_ros import __version__
from facetrack_ros.incidents.running_rooms import slug

BIRTH = "homeassistant/status"
EXPIRES_AFTER_S = 60
EVERY_OPEN_INCIDENT = "all"


def discovery(room: str, base: str) -> tuple[str, dict[str, Any]]:
    """The topic and its content. `base` leads the room's own topics."""
    id = f"facetrack_{slug(room)}"
    live = {"availability_topic": f"{base}/availability"}
    status = live | {"state_topic": f"{base}/status", "expire_after": EXPIRES_AFTER_S}

    def flag(condition: str) -> dict[str, str]:
        return {"platform": "binary_sensor", "value_template": f"{{{{ 'ON' if {condition} else 'OFF' }}}}"}

    components: dict[str, dict[str, Any]] = {
        # It is always available and never expires, or a room that went blind would hide an open fall.
        "fall": flag("value_json.open")
        | {"device_class": "safety", "state_topic": f"{base}/fall", "json_attributes_topic": f"{base}/fall"},
        "blind": flag("value_json.state == 'blind'")
        | status
        | {"device_class": "problem", "json_attributes_topic": f"{base}/status"},
        "occupied": flag("value_json.people") | status | {"device_class": "occupancy"},
        "people": status | {"platform": "sensor", "value_template": "{{ value_json.people }}"},
        "event": live
        | {
            "platform": "event",
            "state_topic": f"{base}/event",
            "event_types": ["enter", "leave", "fall", "recover", "lost"],
        },
        "acknowledge": live
        | {
            "platform": "button",
            "command_topic": f"{base}/acknowledge",
            "payload_press": EVERY_OPEN_INCIDENT,
        },
    }
    return f"homeassistant/device/{id}/config", {
        "device": {"identifiers": [id], "name": room, "model": "facetrack_ros", "sw_version": __version__},
        "origin": {"name": "facetrack_ros", "sw_version": __version__},
        "components": {
            key: values | {"name": key.title(), "unique_id": f"{id}_{key}"}
            for key, values in components.items()
        },
        "qos": 1,
    }
