"""Builds HTML so that text is escaped unless it was made here."""

from html import escape

from facetrack_ros.rendering.drawing import target_colour


class Markup(str):
    """Finished HTML."""


def tag(name: str, /, *children: str, **attributes: str | float) -> Markup:
    """In an attribute's name, `_` stands for `-`, and a last one is dropped: `class_`, `stroke_width`."""
    texts = {key: value if isinstance(value, str) else f"{value:.1f}" for key, value in attributes.items()}
    pairs = "".join(f' {key.rstrip("_").replace("_", "-")}="{escape(text)}"' for key, text in texts.items())
    inside = "".join(child if isinstance(child, Markup) else escape(child) for child in children)
    return Markup(f"<{name}{pairs}>{inside}</{name}>")


def css_colour(target_id: int) -> str:
    """As in the video, but darker, to show on white."""
    blue, green, red = (round(0.8 * level) for level in target_colour(target_id))
    return f"#{red:02x}{green:02x}{blue:02x}"


def clock(seconds: float, decimals: int = 1) -> str:
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    start = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{start}:{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
