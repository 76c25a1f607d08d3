"""Draws what is in a room. Whatever keeps still is drawn once, and kept."""

import math
from collections.abc import Sequence

from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.props import Prop
from facetrack_ros.simulation.raycast import Canvas

STILL_FOR_S = 0.4
OFFSTAGE_X_M = -1.0

Thing = Actor | Prop | Furniture
States = dict[int, tuple[float, ...]]  # by index among the things


class Painter:
    def __init__(self, empty_rooms: Sequence[Canvas], things: Sequence[Thing]) -> None:
        self._empty_rooms, self._things = empty_rooms, things
        # Those at rest for good lie beneath those who pause, so that a pause does not redraw them.
        self._layers: list[tuple[States, Sequence[Canvas]]] = [({}, empty_rooms), ({}, empty_rooms)]

    def canvases_at(self, time: float) -> Sequence[Canvas]:
        """One for each camera, not to be drawn on. They do not depend on what was asked for before."""
        at_rest: States = {}
        pausing: States = {}
        moving = []
        for index, thing in enumerate(self._things):
            state = _state(thing, time)
            if state[0] <= OFFSTAGE_X_M:
                continue
            if state != _state(thing, time + STILL_FOR_S):
                moving.append(thing)
            else:
                (at_rest if state == _state(thing, math.inf) else pausing)[index] = state
        canvases, stale = self._empty_rooms, False
        for level, states in enumerate((at_rest, pausing)):
            stale = stale or states != self._layers[level][0]
            if stale:
                self._layers[level] = (
                    states,
                    _drawn(canvases, [self._things[index] for index in states], time),
                )
            canvases = self._layers[level][1]
        return _drawn(canvases, moving, time)


def _state(thing: Thing, time: float) -> tuple[float, ...]:
    """All that its picture depends on, x first."""
    return thing.centre_at(time) if isinstance(thing, Furniture) else thing.stance_at(time)


def _drawn(canvases: Sequence[Canvas], things: Sequence[Thing], time: float) -> Sequence[Canvas]:
    if not things:
        return canvases
    blocks = [block for thing in things if isinstance(thing, Furniture) for block in thing.blocks(time)]
    people = [(thing.body_at(time), thing.look) for thing in things if isinstance(thing, Actor)]
    figures = [
        thing.figure(thing.stance_at(time)) for thing in things if not isinstance(thing, Actor | Furniture)
    ]
    copies = [canvas.copy() for canvas in canvases]
    for canvas in copies:
        for block in blocks:
            canvas.draw_block(block)
        for body, _ in people:
            canvas.draw_shadow(body.feet, body.head)
        for figure in figures:
            canvas.draw_shadow(figure.limbs[0].start, figure.limbs[0].end)
            canvas.draw_figure(figure)
        for body, look in people:
            canvas.draw_person(body, look)
    return copies
