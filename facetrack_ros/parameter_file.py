"""Every stage's settings, and the ROS 2 parameter file that changes them."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path

from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.common.setting_fields import Description
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.foreground.stage import ForegroundSettings
from facetrack_ros.incidents.settings import AlarmSettings
from facetrack_ros.navigation.settings import NavigationSettings
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.textfiles import Entry, blaming, read_yaml
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.volume.stage import VoxelSettings

WRAPPER = "ros__parameters"
WILDCARDS = ("*", "**")
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")  # `ros2 param dump` adds these
HOSTED = ("foreground", "detector")  # on a named host, their nodes are called `<stage>_<host>`

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    foreground: ForegroundSettings = field(default_factory=ForegroundSettings)
    voxel: VoxelSettings = field(default_factory=VoxelSettings)
    detector: DetectorSettings = field(default_factory=DetectorSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    recognition: RecognitionSettings = field(default_factory=RecognitionSettings)
    alarm: AlarmSettings = field(default_factory=AlarmSettings)
    navigation: NavigationSettings = field(default_factory=NavigationSettings)


STAGES = tuple(stage.name for stage in fields(Settings))
DESCRIBED = {stage: {each.name: each for each in getattr(Settings(), stage).describe()} for stage in STAGES}


def load_settings(path: Path | str | None) -> Settings:
    """The defaults, changed by a file. A stage's own section overrides `/**`."""
    return check_settings(path, hosts=())


def check_settings(path: Path | str | None, hosts: Collection[str]) -> Settings:
    """The main machine's settings, with a warning about sections for any host but these."""
    by_host = settings_by_host(path)
    for host in sorted(by_host.keys() - {"", *hosts}):
        log.warning(
            f"{path}: the settings for the host '{host}' are not used, as no node of this run is on it. "
            f"To use them for every camera, take '_{host}' off their section's name."
        )
    return by_host[""]


def settings_by_host(path: Path | str | None) -> dict[str, Settings]:
    """Under "" those of every machine that has no section of its own, such as `detector_<host>`."""
    changes = sorted(_changes(Path(path).expanduser()), key=lambda each: each.rank) if path else []
    by_host = {}
    for host in {"", *(change.host for change in changes)}:
        chosen = vars(Settings())
        for change in changes:
            if change.host in ("", host):
                value = _typed(change.entry, DESCRIBED[change.stage][change.name])
                with blaming(change.entry.where):
                    chosen[change.stage] = chosen[change.stage].updated({change.name: value})
        by_host[host] = Settings(**chosen)
    return by_host


def owners(name: str, value: object) -> list[str]:
    """The stages that a key is for. Of those that share a key, as with `method`, the value picks one."""
    stages = [stage for stage in STAGES if name in DESCRIBED[stage]]
    return [stage for stage in stages if value in DESCRIBED[stage][name].choices] or stages


def check_choice(name: str, value: object) -> None:
    """A wrong value for a shared key may have been meant for either stage, so both offer their choices."""
    if len(stages := owners(name, value)) > 1:
        choices = [choice for stage in stages for choice in DESCRIBED[stage][name].choices]
        raise InputError(f"'{name}' cannot be '{value}'. {suggest(value, choices)}")


@dataclass(frozen=True)
class _Change:
    stage: str
    name: str
    entry: Entry
    host: str
    rank: int  # 0 for every stage, 1 for one stage, 2 for one host's; the highest wins


def _changes(path: Path) -> Iterator[_Change]:
    for words, entry in _leaves(read_yaml(path), ()):
        *_, section, name = "**", *words
        is_empty_section = not entry.given and _node(name)[0] in (*STAGES, *WILDCARDS)
        if not is_empty_section and not any(word in ROS_OWN for word in words):
            node, host = _node(section)
            stage = _stage_meant(node, name, entry)
            if entry.given:
                yield _Change(stage, name, entry, host, rank=(node in STAGES) + bool(host))


def _node(section: str) -> tuple[str, str]:
    """The stage and the host in a node's name."""
    stage, _, host = section.partition("_")
    return (stage, host) if stage in HOSTED else (section, "")


def _leaves(entry: Entry, words: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Entry]]:
    """Each value with the words that lead to it, whether they were nested or joined by slashes or dots."""
    for key, child in entry.children().items():
        path = (*words, *(word for word in key.replace(".", "/").split("/") if word not in ("", WRAPPER)))
        if isinstance(child.value, dict):
            yield from _leaves(child, path)
        elif path:
            yield path, child if child.value != [] else Entry(None, child.path, child.key)


def _stage_meant(section: str, name: str, entry: Entry) -> str:
    if name in STAGES:
        raise entry.error("this must be 'key: value' lines (mind the space after the colon).")
    if section not in (*STAGES, *WILDCARDS):
        raise entry.error(f"'{section}' is not a stage. {suggest(section, (*STAGES, WRAPPER))}")
    if name in DESCRIBED.get(section, ()):
        return section
    choice = str(entry.value).strip().lower()
    if not (stages := owners(name, choice)):
        known = [key for stage in STAGES if section in (stage, *WILDCARDS) for key in DESCRIBED[stage]]
        raise entry.error(f"'{name}' is not a setting. {suggest(name, known)}")
    if section in STAGES:
        raise entry.error(f"'{name}' is a setting of '{stages[0]}'. Move it to that section.")
    if entry.given:
        with blaming(entry.where):
            check_choice(name, choice)
    return stages[0]


def _typed(entry: Entry, description: Description) -> bool | float | str:
    if isinstance(description.default, bool):
        return entry.flag()
    if isinstance(description.default, str):
        text = "" if entry.value == "" else entry.text()
        return text.lower() if text.lower() in description.choices else text
    return int(entry.number()) if entry.number().is_integer() else entry.number()
