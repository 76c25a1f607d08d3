"""Every stage's settings, and the ROS 2 parameter file that changes them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path

from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.errors import suggest
from facetrack_ros.foreground.stage import ForegroundSettings
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.setting_fields import Description
from facetrack_ros.textfiles import Entry, blaming, read_yaml
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.volume.stage import VoxelSettings

WRAPPER = "ros__parameters"
WILDCARDS = ("*", "**")
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")  # `ros2 param dump` adds these


@dataclass(frozen=True)
class Settings:
    foreground: ForegroundSettings = field(default_factory=ForegroundSettings)
    voxel: VoxelSettings = field(default_factory=VoxelSettings)
    detector: DetectorSettings = field(default_factory=DetectorSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    recognition: RecognitionSettings = field(default_factory=RecognitionSettings)


STAGES = tuple(stage.name for stage in fields(Settings))


def load_settings(path: Path | str | None) -> Settings:
    """The defaults, changed by a file. A stage's own section overrides `/**`."""
    if path is None:
        return Settings()
    described = {
        stage: {each.name: each for each in getattr(Settings(), stage).describe()} for stage in STAGES
    }
    general: list[tuple[str, str, Entry]] = []
    specific: list[tuple[str, str, Entry]] = []
    for words, entry in _leaves(read_yaml(Path(path).expanduser()), ()):
        if not any(word in ROS_OWN for word in words) and (
            entry.given or words[-1] not in (*STAGES, *WILDCARDS)
        ):
            stages = _stages_meant(words, entry, described)
            (specific if words[-2:-1] == tuple(stages) else general).extend(
                (stage, words[-1], entry) for stage in stages
            )
    chosen = {stage: getattr(Settings(), stage) for stage in STAGES}
    for stage, name, entry in general + specific:
        if entry.given:
            value = _typed(entry, described[stage][name])
            with blaming(entry.where):
                chosen[stage] = chosen[stage].updated({name: value})
    return Settings(**chosen)


def _leaves(entry: Entry, words: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Entry]]:
    """Each value with the words that lead to it, whether they were nested or joined by slashes or dots."""
    for key, child in entry.children().items():
        path = (*words, *(word for word in key.replace(".", "/").split("/") if word not in ("", WRAPPER)))
        if isinstance(child.value, dict):
            yield from _leaves(child, path)
        elif path:
            yield path, child if child.value != [] else Entry(None, child.path, child.key)


def _stages_meant(
    words: tuple[str, ...], entry: Entry, described: dict[str, dict[str, Description]]
) -> list[str]:
    *section, name = words
    if name in STAGES:
        raise entry.error("this must be 'key: value' lines (mind the space after the colon).")
    if section and section[-1] not in (*STAGES, *WILDCARDS):
        raise entry.error(f"'{section[-1]}' is not a stage. {suggest(section[-1], (*STAGES, WRAPPER))}")
    meant = section[-1:] if section and section[-1] in STAGES else list(STAGES)
    owners = [stage for stage in STAGES if name in described[stage]]
    if not owners:
        known = [key for stage in meant for key in described[stage]]
        raise entry.error(f"'{name}' is not a setting. {suggest(name, known)}")
    if not set(owners) & set(meant):
        raise entry.error(f"'{name}' is a setting of '{owners[0]}'. Move it to that section.")
    return [stage for stage in owners if stage in meant]


def _typed(entry: Entry, description: Description) -> bool | float | str:
    if isinstance(description.default, bool):
        return entry.flag()
    if isinstance(description.default, str):
        text = "" if entry.value == "" else entry.text()
        return text.lower() if text.lower() in description.choices else text
    return int(entry.number()) if entry.number().is_integer() else entry.number()
