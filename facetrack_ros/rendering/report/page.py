"""The report's text and layout."""

from collections.abc import Sequence

from facetrack_ros.geometry.guesses import ROUGH
from facetrack_ros.geometry.room import Room
from facetrack_ros.incidents.incident import duration
from facetrack_ros.observations import STRANGER
from facetrack_ros.rendering.report.floor_plan import floor_plan
from facetrack_ros.rendering.report.history import Fall, History
from facetrack_ros.rendering.report.markup import Markup, clock, tag
from facetrack_ros.rendering.report.timeline import timeline

HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
)
STYLE = Markup("""
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2026; background: #fff; margin: 2rem auto;
  max-width: 900px; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.6rem; margin-bottom: 0; } h2 { font-size: 1.15rem; margin: 2rem 0 0.2rem; }
p { margin: 0.3rem 0; } .note { color: #59616c; font-size: 0.9rem; }
.banner { background: #c62828; color: #fff; padding: 0.6rem 1rem; border-radius: 6px; margin-top: 1rem; }
.warnings { background: #fdf3d7; padding: 0.6rem 1rem; border-radius: 6px; margin-top: 1rem; }
.warnings h2 { margin: 0; } .warnings ul { margin: 0.3rem 0; padding-left: 1.2rem; }
svg { display: block; max-width: 100%; margin: auto; font-size: 13px; }
.wide { overflow-x: auto; } .timeline { width: 100%; overflow: visible; }
polyline { fill: none; stroke-linejoin: round; }
.floor { fill: #f7f6f2; stroke: #59616c; } .exit { fill: #d9ecd5; } .rest { fill: #dbe5f4; }
.grid { stroke: #00000018; } .camera { stroke: #59616c; stroke-width: 2; } .lens, .faint { fill: #59616c; }
.travel { stroke-dasharray: 3 4; } .middle { text-anchor: middle; }
.path polyline { stroke-width: 2; opacity: 0.85; } .path:hover polyline { stroke-width: 4; opacity: 1; }
.path text, text.urgent { stroke: #fff; stroke-width: 3; paint-order: stroke; }
.alarm { fill: none; stroke: #c62828; stroke-width: 3; }
.urgent { fill: #c62828; color: #c62828; font-weight: 600; }
.light { fill: #fff; } .dark { fill: #1c2026; }
.standing { fill: #a9cdee; background: #a9cdee; } .sitting { fill: #f3d27c; background: #f3d27c; }
.lying { fill: #c9b6e8; background: #c9b6e8; } .fallen { fill: #c62828; background: #c62828; color: #fff; }
.unknown, .undecided { fill: #e8e8e8; background: #e8e8e8; }
.named { fill: #b5dfc3; background: #b5dfc3; } .stranger { fill: #d8c7b6; background: #d8c7b6; }
.key span { display: inline-block; padding: 0 0.5rem; margin: 0.2rem 0.3rem 0 0; font-size: 0.85rem; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 0.25rem 0.8rem 0.25rem 0; border-bottom: 1px solid #e2e4e8; }
footer { margin-top: 2rem; }
""")
KEY = ("standing", "sitting", "lying", "fallen", "named", "stranger", "undecided")
MOST_TOLD = 10
EVENT_WORDS = {
    "enter": "entered",
    "leave": "left",
    "fall": "fell",
    "recover": "got up",
    "lost": "lost from view",
}


def report_page(title: str, room: Room, history: History, warnings: Sequence[str] = ()) -> str:
    falls = [time for time, event in history.events if event.kind == "fall"]
    summary = [_count(history.frames, "frame"), _count(len(history.cameras), "camera")]
    summary += [_count(len(history.tracks), "track"), _count(len(falls), "fall")]
    body = [tag("h1", title), tag("p", f"{clock(history.duration_s)} long: {', '.join(summary)}.")]
    if falls:
        times = ", ".join(map(clock, falls[:MOST_TOLD])) + (
            ", and more below" if len(falls) > MOST_TOLD else ""
        )
        stories = (_story(fall, history) for fall in history.falls[:MOST_TOLD])
        body.append(
            tag(
                "div",
                tag("p", f"{_count(len(falls), 'fall')} reported, at {times}."),
                *stories,
                class_="banner",
            )
        )
    if silent := [entry.name for entry in room.cameras if entry.name not in history.cameras]:
        body.append(tag("p", f"No picture came from: {', '.join(silent)}.", class_="banner"))
    if warnings:
        lines = tag("ul", *(tag("li", line) for line in warnings))
        body.append(tag("div", tag("h2", "Warnings"), lines, class_="warnings"))
    if room.is_rough:
        body.append(tag("p", ROUGH))
    body += [
        tag("h2", "Floor plan"),
        tag(
            "p",
            "Each head's path, with a dot where it ends. Squares are 1 m; x is right, y is up.",
            class_="note",
        ),
        floor_plan(room, history),
        tag("h2", "Posture and identity"),
    ]
    if history.tracks:
        body.append(tag("p", *(tag("span", kind, class_=kind) for kind in KEY), class_="key"))
        body.append(timeline(history))
    else:
        body.append(tag("p", "Nobody was found."))
    body += [
        tag("h2", "Events"),
        _events(history) if history.events else tag("p", "There were none."),
        tag("footer", "Made by facetrack, which is not a medical device and can miss a fall.", class_="note"),
    ]
    head = tag("head", HEAD, tag("title", f"facetrack: {title}"), tag("style", STYLE))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', *body), lang='en')}\n"


def _story(fall: Fall, history: History) -> Markup:
    words: list[str] = [tag("bdi", history.name(fall.target_id)), f" fell at {clock(fall.start_s, 0)}"]
    if fall.end_s is not None:
        words.append(f", and got up after {duration(fall.end_s - fall.start_s)}.")
    elif fall.seen_s == history.duration_s:
        words.append(
            f", and was still on the floor at the end, {duration(fall.seen_s - fall.start_s)} later."
        )
    else:
        words.append(f", and was last seen on the floor {duration(fall.seen_s - fall.start_s)} later.")
    for visitor, came_s in fall.visitors.items():
        when = (
            "was beside them."
            if came_s == fall.start_s
            else f"came to them after {duration(came_s - fall.start_s)}."
        )
        words += [" ", tag("bdi", history.name(visitor)), f" {when}"]
    return tag("p", *words, "" if fall.visitors else " Nobody was seen to come to them.")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _events(history: History) -> Markup:
    rows = [tag("tr", *(tag("th", name) for name in ("Time", "Track", "Who", "Event", "Where (m)")))]
    for time, event in history.events:
        name = tag("bdi", history.name(event.id) if event.identity in ("", STRANGER) else event.identity)
        cells = (clock(time), str(event.id), name, EVENT_WORDS[event.kind], f"{event.x:.1f}, {event.y:.1f}")
        rows.append(
            tag("tr", *(tag("td", cell) for cell in cells), class_="urgent" if event.kind == "fall" else "")
        )
    return tag("div", tag("table", *rows), class_="wide")
