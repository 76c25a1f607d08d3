"""Each person's posture and identity over time. Places are shares of the width, so it fits any screen."""

from facetrack_ros.observations import STRANGER
from facetrack_ros.rendering.report.history import History, Span
from facetrack_ros.rendering.report.markup import Markup, clock, css_colour, tag

TOP, ROW, NAME, BAR = 24, 68, 22, 18
TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400)
MOST_TICKS = 5
LETTER_SHARE = 0.02  # of a phone's width
IDENTITY_KINDS = {"": "undecided", STRANGER: "stranger"}


def timeline(history: History) -> Markup:
    duration, height = max(history.duration_s, 1.0), TOP + ROW * len(history.tracks)
    tick = next((tick for tick in TICKS_S if duration / tick <= MOST_TICKS), TICKS_S[-1])
    shapes = []
    for second in range(0, int(duration) + 1, tick):
        x = _percent(second / duration)
        shapes += [tag("line", x1=x, y1=TOP - 6, x2=x, y2=height, class_="grid")]
        shapes += [tag("text", clock(second, 0), x=x, y=12, class_="middle faint")]
    tops = {target_id: TOP + ROW * row + NAME for row, target_id in enumerate(sorted(history.tracks))}
    for target_id, top in tops.items():
        track, name = history.tracks[target_id], history.name(target_id)
        shapes.append(tag("circle", cx=6, cy=top - 10, r=5, fill=css_colour(target_id)))
        shapes.append(tag("text", tag("title", name), _fitted(name, 0.8), x=16, y=top - 6))
        shapes += [_bar(span, span.value, span.value, duration, top) for span in track.postures]
        for span in track.identities:
            kind = IDENTITY_KINDS.get(span.value, "named")
            shapes.append(
                _bar(span, kind, IDENTITY_KINDS.get(span.value, span.value), duration, top + BAR + 1)
            )
    for fall in (each for each in history.falls if each.target_id in tops):
        mark = tag(
            "path", tag("title", f"fall at {clock(fall.start_s)}"), d="M0,0 l-6,-10 h12 z", class_="fallen"
        )
        shapes.append(
            tag("svg", mark, x=_percent(fall.start_s / duration), y=tops[fall.target_id], overflow="visible")
        )
    return tag("svg", *shapes, height=height, role="img", aria_label="Timeline", class_="timeline")


def _bar(span: Span, kind: str, text: str, duration: float, top: float) -> Markup:
    left, width = _percent(span.start_s / duration), max((span.end_s - span.start_s) / duration, 0.002)
    ink = "light" if kind == "fallen" else "dark"
    return tag(
        "g",
        tag("title", f"{text}, {clock(span.start_s)} to {clock(span.end_s)}"),
        tag("rect", x=left, y=top, width=_percent(width), height=BAR, class_=kind),
        tag("text", _fitted(text, width - LETTER_SHARE), x=left, dx=4, y=top + 13, class_=ink),
    )


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def _fitted(text: str, share: float) -> str:
    letters = int(share // LETTER_SHARE)
    return text if len(text) <= letters else f"{text[: letters - 1]}\u2026" if letters > 5 else ""
