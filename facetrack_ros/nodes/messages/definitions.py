"""A message type's text and hash, which a bag holds so that any tool can read it without our package."""

import json
import re
from pathlib import Path

from ament_index_python.packages import get_package_share_directory

SEPARATOR = "=" * 80
FIELD_TYPE = re.compile(r"^\s*(?:([a-z][a-z0-9_]*)/)?([A-Z]\w*)", re.MULTILINE)


def definition(name: str) -> str:
    """The .msg text of `package/msg/Type`, then that of each type it uses, as rosbag2 joins them."""
    package, _, kind = name.split("/")
    texts: dict[str, str] = {}
    waiting = [(package, kind)]
    while waiting:
        package, kind = waiting.pop(0)
        if f"{package}/{kind}" not in texts:
            text = texts[f"{package}/{kind}"] = _file(package, kind, ".msg").read_text(encoding="utf-8")
            waiting += [(other or package, used) for other, used in FIELD_TYPE.findall(text)]
    (_, first), *rest = texts.items()
    return first + "".join(f"\n{SEPARATOR}\nMSG: {used}\n{text}" for used, text in rest)


def type_hash(name: str) -> str:
    package, _, kind = name.split("/")
    hashes = json.loads(_file(package, kind, ".json").read_text(encoding="utf-8"))["type_hashes"]
    return next(each["hash_string"] for each in hashes if each["type_name"] == name)


def _file(package: str, kind: str, suffix: str) -> Path:
    return Path(get_package_share_directory(package), "msg", kind + suffix)
