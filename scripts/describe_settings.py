"""Writes config/params.yaml from the settings classes.

Run it as `./run exec python scripts/describe_settings.py` after changing a setting.
"""

import textwrap
from pathlib import Path

import yaml

from facetrack_ros.common.setting_fields import Description
from facetrack_ros.parameter_file import STAGES, Settings

CHECKOUT = Path(__file__).resolve().parents[1]
HEADER = """\
# Every setting at its default. Copy this file, keep what you change, and give it as --params or params:=.
# "Live" ones can also be changed while running, with `ros2 param set`.
# Written by scripts/describe_settings.py.
"""


def described() -> dict[str, list[Description]]:
    return {stage: getattr(Settings(), stage).describe() for stage in STAGES}


def default(setting: Description) -> str:
    return yaml.safe_dump([setting.default], default_flow_style=True).strip()[1:-1]


def allowed(setting: Description) -> str:
    if setting.low is not None and setting.high is not None:
        return f"{setting.low:g} to {setting.high:g}"
    if setting.low is not None:
        return f"from {setting.low:g}"
    return f"up to {setting.high:g}" if setting.high is not None else ", ".join(setting.choices)


def parameter_file() -> str:
    lines = [HEADER.rstrip()]
    for stage, settings in described().items():
        lines += ["", f"/**/{stage}:", "  ros__parameters:"]
        for setting in settings:
            notes = "; ".join(filter(None, [allowed(setting), "live" if setting.live else ""]))
            comment = setting.meaning + (f" ({notes})" if notes else "")
            lines += textwrap.wrap(comment, 108, initial_indent="    # ", subsequent_indent="    # ")
            lines.append(f"    {setting.name}: {default(setting)}")
    return "\n".join(lines) + "\n"


def generated() -> dict[Path, str]:
    return {CHECKOUT / "config/params.yaml": parameter_file()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
