"""The room from above, with paths, cameras and falls."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.rendering.drawing import floor_grid
from facetrack_ros.rendering.overlays import who
from facetrack_ros.rendering.report.history import History
from facetrack_ros.rendering.report.markup import Markup, clock, css_colour, tag

LARGEST = np.array([760, 520])
MARGIN = 44
MOST_LABELLED = 12


def floor_plan(room: Room, history: History) -> Markup:
    plan = _Plan(room, history)
    shapes = [plan.zone(room.bounds, "floor", "")]
    shapes += [plan.zone(zone, "exit", "exit") for zone in room.exits]
    shapes += [plan.zone(zone, "rest", "rest zone") for zone in room.rest_zones]
    shapes += [
        tag("polyline", points=plan.points(line.tolist()), class_="grid")
        for line in floor_grid(room.bounds.min, room.bounds.max)
    ]
    for name, camera in history.cameras.items():
        x, y = plan.place(camera.pose.translation)
        ahead_x, ahead_y, _ = 22 * camera.pose.matrix[:, 2]
        shapes += [
            tag("polyline", points=plan.points(history.camera_paths[name].points), class_="camera travel"),
            tag("line", x1=x, y1=y, x2=x + ahead_x, y2=y - ahead_y, class_="camera"),
            tag("circle", cx=x, cy=y, r=4, class_="lens"),
            tag("text", name, x=x, y=y + (18 if ahead_y > 0 else -10), class_="middle faint"),
        ]
    for target_id, track in history.tracks.items():
        name, colour = who(target_id, track.identity), css_colour(target_id)
        x, y = plan.place(track.path.points[-1])
        path = tag("polyline", points=plan.points(track.path.points), stroke=colour)
        label = tag(
            "text",
            name if len(history.tracks) <= MOST_LABELLED else str(target_id),
            x=x,
            y=y - 15,
            class_="middle",
        )
        shapes.append(
            tag(
                "g",
                tag("title", name),
                path,
                tag("circle", cx=x, cy=y, r=5, fill=colour),
                label,
                class_="path",
            )
        )
    for time, event in history.events:
        if event.kind == "fall":
            x, y = plan.place((event.x, event.y))
            ring = tag("circle", cx=x, cy=y, r=11, class_="alarm")
            shapes += [ring, tag("text", f"fall at {clock(time)}", x=x, y=y + 27, class_="middle urgent")]
    width, height = plan.size
    return tag(
        "svg",
        *shapes,
        viewBox=f"0 0 {width:.0f} {height:.0f}",
        width=width,
        role="img",
        aria_label="Floor plan",
    )


class _Plan:
    def __init__(self, room: Room, history: History) -> None:
        places = [room.bounds.min[:2], room.bounds.max[:2]]
        places += [point for path in history.camera_paths.values() for point in path.points]
        self._low, self._high = np.min(places, axis=0), np.max(places, axis=0)
        self._scale = float(np.min(LARGEST / (self._high - self._low)))
        self.size = (self._high - self._low) * self._scale + 2 * MARGIN

    def place(self, point: Sequence[float]) -> tuple[float, float]:
        return MARGIN + (point[0] - self._low[0]) * self._scale, MARGIN + (
            self._high[1] - point[1]
        ) * self._scale

    def points(self, points: Sequence[Sequence[float]]) -> str:
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in map(self.place, points) if math.isfinite(x + y))

    def zone(self, zone: Zone, kind: str, name: str) -> Markup:
        (left, bottom), (right, top) = self.place(zone.min), self.place(zone.max)
        area = tag("rect", x=left, y=top, width=right - left, height=bottom - top, class_=kind)
        return tag("g", area, tag("text", name, x=left + 5, y=top + 15, class_="faint"))
