"""YAML whose values stay text until the reader says what they should be, so `no` and `007` can be names."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.common.addresses import without_secrets
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.common.limits import MOST_YAML_BYTES, MOST_YAML_DEPTH, MOST_YAML_VALUES
from facetrack_ros.textfiles.decoding import blaming, parse_number, read_text

FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
NOTHING = ("", "~", "null", "Null", "NULL")
CURLY_QUOTES = ("\u201c\u201d", "\u2018\u2019")


@dataclass(frozen=True)
class Entry:
    """A value (text, list, dict or None) that knows its file and key, for messages."""

    value: Any
    path: Path
    key: str = ""

    @property
    def where(self) -> str:
        return f"{self.path}: {self.key}" if self.key else str(self.path)

    @property
    def given(self) -> bool:
        return self.value is not None

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def __getitem__(self, key: str) -> "Entry":
        """The entry under a key. If there is none, it is not `given`."""
        return Entry(self._mapping().get(key), self.path, f"{self.key}.{key}" if self.key else key)

    def children(self, known: Collection[str] | None = None) -> dict[str, "Entry"]:
        """The entries under each key. With `known`, any other key is refused."""
        for key in self._mapping():
            if known is not None and key not in known:
                raise self.error(f"'{key}' is not a key here. {suggest(key, known)}")
        return {key: self[key] for key in self._mapping()}

    def elements(self) -> list["Entry"]:
        """The entries of a list. One value alone counts as a list of one."""
        values = self.value if isinstance(self.value, list) else [self.value] * self.given
        return [Entry(value, self.path, f"{self.key}[{index}]") for index, value in enumerate(values)]

    def text(self) -> str:
        if not isinstance(self.value, str) or not self.value.strip():
            raise self._wrong("one value")
        return self.value.strip()

    def number(self) -> float:
        if not isinstance(self.value, str):
            raise self._wrong("a number")
        with blaming(self.where):
            return parse_number(self.value)

    def numbers(self, form: str = "") -> tuple[float, ...]:
        """A list of numbers, as many as a `form` like "[x, y]" shows."""
        if not isinstance(self.value, list) or (form and len(self.value) != form.count(",") + 1):
            raise self._wrong(f"a list of numbers {form}".strip() + ", with a point for decimals")
        return tuple(element.number() for element in self.elements())

    def flag(self) -> bool:
        if not isinstance(self.value, str) or self.text().lower() not in FLAGS:
            raise self._wrong("true or false")
        return FLAGS[self.text().lower()]

    def _mapping(self) -> dict[str, Any]:
        if self.given and not isinstance(self.value, dict):
            raise self._wrong("'key: value' lines (mind the space after the colon)")
        return self.value or {}

    def _wrong(self, wanted: str) -> InputError:
        if not self.given:
            return self.error(f"this is missing. Give {wanted}.")
        return self.error(f"this must be {wanted}, not {without_secrets(str(self.value))[:60]}.")


def read_yaml(path: Path) -> Entry:
    text = read_text(path, MOST_YAML_BYTES).replace("\u00a0", " ")
    text = re.sub(r"^%YAML[: ].*", "", text, flags=re.MULTILINE)  # OpenCV's header is not valid YAML
    mixed = re.search(r"^ *\t", text, re.MULTILINE) and re.search(r"^ +\w", text, re.MULTILINE)
    text = text.expandtabs(min(map(len, re.findall(r"^ +(?=\w)", text, re.MULTILINE)), default=2))
    try:
        _check_depth(text)
        builder = _Builder()
        documents = [builder.build(node, 0) for node in yaml.compose_all(text, yaml.BaseLoader)]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = "Indent with spaces alone, not tabs." if mixed else "Check the indents, brackets and quotes."
        raise InputError(f"{path}, line {line}: {error.problem}. {remedy}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError(f"{path}: '---' starts a second document. Keep one in a file.")
    return Entry(documents[0] if documents else None, path)


def _check_depth(text: str) -> None:
    """Count while parsing, because composing a deep file overflows the stack."""
    depth = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_YAML_DEPTH:
            raise InputError(
                f"the nesting is past the limit of {MOST_YAML_DEPTH} levels. Check the brackets."
            )


class _Builder:
    """Turns nodes into plain values, counting each use of an alias so that they cannot multiply."""

    def __init__(self) -> None:
        self._values = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        self._values += 1
        if self._values > MOST_YAML_VALUES or depth > MOST_YAML_DEPTH:
            raise InputError(
                f"with its aliases (*name) written out, the file is past the limit of {MOST_YAML_VALUES} "
                f"values or {MOST_YAML_DEPTH} levels. Remove what repeats."
            )
        if isinstance(node, yaml.SequenceNode):
            return [self.build(child, depth + 1) for child in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        if isinstance(node, yaml.ScalarNode) and node.style is None:
            if node.value in NOTHING:
                return None
            if node.value[0] + node.value[-1] in CURLY_QUOTES:
                return node.value[1:-1]
        return node.value

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, value = self.build(key_node, depth + 1), self.build(value_node, depth + 1)
            line = key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"the key on line {line} must be a word.")
            if key in own:
                raise InputError(f"'{key}' is given a second time on line {line}. Keep one.")
            if key != "<<":
                own[key] = value
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise InputError(f"'<<' on line {line} must name a block of keys.")
                merged = base | merged
        return merged | own
