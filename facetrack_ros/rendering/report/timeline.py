"""Each person's posture and identity over time."""

from facetrack_ros.observations import STRANGER
from facetrack_ros.rendering.overlays import who
from facetrack_ros.rendering.report.history import History, Span
from facetrack_ros.rendering.report.markup import Markup, clock, css_colour, tag

WIDTH, LEFT, RIGHT, TOP, ROW, BAR = 900, 150, 24, 24, 54, 18
LETTER_WIDTH = 8
TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400)
MOST_TICKS = 10
IDENTITY_KINDS = {"": "undecided", STRANGER: "stranger"}


def timeline(history: History) -> Markup:
    duration = max(history.duration_s, 1.0)
    scale, height = (WIDTH - LEFT - RIGHT) / duration, TOP + ROW * len(history.tracks)
    tick = next((tick for tick in TICKS_S if duration / tick <= MOST_TICKS), TICKS_S[-1])
    shapes = []
    for second in range(0, int(duration) + 1, tick):
        x = LEFT + second * scale
        shapes += [tag("line", x1=x, y1=TOP - 6, x2=x, y2=height, class_="grid")]
        shapes += [tag("text", clock(second, 0), x=x, y=12, class_="middle faint")]
    tops = {target_id: TOP + ROW * row + 8 for row, target_id in enumerate(sorted(history.tracks))}
    for target_id, top in tops.items():
        track = history.tracks[target_id]
        name = who(target_id, track.identity)
        shapes.append(tag("circle", cx=6, cy=top + BAR, r=5, fill=css_colour(target_id)))
        shapes.append(tag("text", tag("title", name), _fitted(name, LEFT - 24), x=18, y=top + BAR + 4))
        shapes += [_bar(span, span.value, span.value, scale, top) for span in track.postures]
        for span in track.identities:
            kind = IDENTITY_KINDS.get(span.value, "named")
            shapes.append(_bar(span, kind, IDENTITY_KINDS.get(span.value, span.value), scale, top + BAR + 1))
    for time, event in history.events:
        if event.kind == "fall" and event.id in tops:
            mark = f"M{LEFT + time * scale:.1f},{tops[event.id]} l-6,-10 h12 z"
            shapes.append(tag("path", tag("title", f"fall at {clock(time)}"), d=mark, class_="fallen"))
    return tag(
        "svg", *shapes, viewBox=f"0 0 {WIDTH} {height}", role="img", aria_label="Timeline", class_="timeline"
    )


def _bar(span: Span, kind: str, text: str, scale: float, top: float) -> Markup:
    left, width = LEFT + span.start_s * scale, max((span.end_s - span.start_s) * scale, 1)
    return tag(
        "g",
        tag("title", f"{text}, {clock(span.start_s)} to {clock(span.end_s)}"),
        tag("rect", x=left, y=top, width=width, height=BAR, class_=kind),
        tag(
            "text",
            _fitted(text, width - 6),
            x=left + 4,
            y=top + 13,
            class_="light" if kind == "fallen" else "dark",
        ),
    )


def _fitted(text: str, width: float) -> str:
    letters = int(width // LETTER_WIDTH)
    return text if len(text) <= letters else f"{text[: letters - 1]}\u2026" if letters > 5 else ""
