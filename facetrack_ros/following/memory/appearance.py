"""The memory of how the head looked in each pose, and the appearance prior drawn from it."""

from collections import deque

import numpy as np
from scipy.spatial.distance import cdist

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.following.memory.head_shape import ANGLES, LOG_GAIN, LOG_SCALE
from facetrack_ros.following.memory.settings import MemorySettings
from facetrack_ros.following.memory.template import Template, View, cut_template

NEARNESS_POWER = 2  # eq. 9 has 1, under which a full memory gives most particles a template from far away
BLENDED = 3
WITNESS_SPACING_DEG = 7.0  # a new template is checked against a view at least this far back


class AppearanceMemory:
    """A bounded set of pose and template pairs. The first is the only one free of drift, and always stays."""

    def __init__(self, settings: MemorySettings, view: View) -> None:
        template = cut_template(view, settings.points)
        if template is None:
            raise InputError("Too little of the face lies in the picture. Give a box around a whole face.")
        self.settings = settings
        self.templates: list[Template] = [template]
        self._recent = deque([view], maxlen=2)
        self._keys = [_key(view.pose)]
        self._last_useful = [0.0]

    def choose(self, poses: Array, rng: np.random.Generator) -> Array:
        """An index into `templates` for each pose: eq. 8 and 9, or a baseline of table 1."""
        if self.settings.templates in ("first", "latest"):
            return np.full(len(poses), len(self.templates) - 1)
        distances = cdist(_key(poses), self._keys)
        if self.settings.templates == "nearest":
            return distances.argmin(axis=1)
        cumulative = np.cumsum((distances + np.radians(1)) ** -NEARNESS_POWER, axis=1)
        return (cumulative < rng.random((len(poses), 1)) * cumulative[:, -1:]).sum(axis=1)

    def likeliest(self, pose: Array) -> tuple[list[Template], Array]:
        """The few templates that `choose` gives this pose most often, and their shares."""
        if self.settings.templates in ("first", "latest"):
            return self.templates[-1:], np.ones(1)
        distances = cdist([_key(pose)], self._keys)[0]
        nearest = np.argsort(distances)[: 1 if self.settings.templates == "nearest" else BLENDED]
        shares = 1 / (distances[nearest] + np.radians(self.settings.template_spacing_deg))
        return [self.templates[index] for index in nearest], shares / shares.sum()

    def remember(self, view: View, time: float, matched: int) -> None:
        """Take in a stable estimate, which the template numbered `matched` fitted best."""
        self._last_useful[matched] = time
        if np.degrees(np.linalg.norm(_key(view.pose) - _key(self._recent[-1].pose))) > WITNESS_SPACING_DEG:
            self._recent.append(view)
        policy = self.settings.templates
        gap_deg = np.degrees(cdist([_key(view.pose)], self._keys).min())
        if policy == "first" or (policy != "latest" and gap_deg < self.settings.template_spacing_deg):
            return
        template = cut_template(view, self.settings.points, self._recent[0])
        if template is None:
            return
        if len(self.templates) >= (2 if policy == "latest" else self.settings.most_templates):
            stale = 1 + int(np.argmin(self._last_useful[1:]))
            del self.templates[stale], self._keys[stale], self._last_useful[stale]
        self.templates.append(template)
        self._keys.append(_key(view.pose))
        self._last_useful.append(time)


def _key(poses: Array) -> Array:
    """What appearance depends on: angles, size and light. Doubling either of those counts as 20 degrees."""
    return np.concatenate([poses[..., ANGLES], 0.5 * poses[..., [LOG_SCALE, LOG_GAIN]]], axis=-1)
