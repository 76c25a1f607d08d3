"""Changes some keys of a room file, and leaves the rest of it as it was."""

import json
import math
import re
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_YAML_BYTES
from facetrack_ros.geometry.room import Alignment, Zone
from facetrack_ros.geometry.room_file import read_room_file
from facetrack_ros.textfiles import read_text, read_yaml, replacing

# What follows a key at the margin: the indented lines and the list items under it.
VALUE = r"\s*:.*\n(?:(?:[ \t]*(?:#.*)?\n)*(?:[ \t]+[^\s#].*|-(?!--).*|\].*)\n)*"


def rewrite(path: str, values: dict[str, Any]) -> None:
    file = read_room_file(path)
    others = {key: value for key, value in file.value.items() if key not in values}
    old = re.compile(f"^(?:{'|'.join(values)}){VALUE}", re.MULTILINE)
    kept = old.sub("", read_text(file.path, MOST_YAML_BYTES).rstrip("\n") + "\n")
    new = "".join(_lines(key, value) for key, value in values.items())
    with replacing(file.path) as draft:
        draft.write_text(kept + new, encoding="utf-8")
        if not _holds(draft, others):  # a file in another layout, such as JSON, loses its comments
            afresh = yaml.safe_dump(others, sort_keys=False, default_flow_style=None, allow_unicode=True)
            draft.write_text(afresh + new, encoding="utf-8")
            read_yaml(draft)  # past a limit, the old file stays


def _lines(key: str, value: str | list[str] | dict[str, list[str]], indent: str = "") -> str:
    if isinstance(value, str):
        return f"{key}: {value}\n"
    if isinstance(value, dict):
        under = [_lines(json.dumps(name, ensure_ascii=False), listed, "  ") for name, listed in value.items()]
        return f"{key}:\n{''.join(under)}" if value else ""
    return f"{indent}{key}:{' []' * (not value)}\n" + "".join(f"{indent}  - {each}\n" for each in value)


def zone_text(zone: Zone) -> str:
    return f"{{min: {list(zone.min)}, max: {list(zone.max)}}}"


def _holds(draft: Path, others: dict[str, Any]) -> bool:
    try:
        content = read_yaml(draft).value
    except InputError:
        return False
    return isinstance(content, dict) and all(content.get(key) == value for key, value in others.items())


def alignment_text(alignment: Alignment) -> str:
    frame, yaw_deg = json.dumps(alignment.frame, ensure_ascii=False), math.degrees(alignment.yaw)
    return f"{{frame: {frame}, origin: [{alignment.x:.3f}, {alignment.y:.3f}], yaw_deg: {yaw_deg:.2f}}}"
