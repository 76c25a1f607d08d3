"""Names for tracked people."""

import logging
import math
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.time_jumps import JUMP_BACK_S
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.faces.upright import straightened
from facetrack_ros.observations import (
    STRANGER,
    EnrolmentNews,
    Face,
    FaceDetections,
    IdentityPosterior,
    TargetArray,
)
from facetrack_ros.recognition.appearance.methods import network_for, train
from facetrack_ros.recognition.appearance.model import AppearanceModel
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.live_enrolment import LiveEnrolment
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.recognition.track_identity import CONTACT_DOUBT, Tracked, TrackIdentity

logger = logging.getLogger(__name__)

BURST_S = 5.0  # of unused allowance that is saved for when several people come in at once
GALLERY_POLL_S = 1.0
ABSENT_FOR_S = 10.0  # after which a target's identity is dropped
STALE_CLAIM_S = 2.0


class RecognitionStage:
    """Examines at most one chip in an update, and `views_per_s` on average. Not for two threads at once.

    The gallery may be missing or empty only if `services_enabled` is set. A `forgiving` stage takes a damaged
    one too, and names nobody until it is mended.
    """

    def __init__(
        self, gallery_path: str | Path, settings: RecognitionSettings | None = None, forgiving: bool = False
    ) -> None:
        self.settings = settings or RecognitionSettings()
        self.wanted: frozenset[int] = frozenset()  # the targets of which chips would be examined next
        self._gallery = Gallery(gallery_path)
        self._tracks: dict[int, TrackIdentity] = {}
        self._targets: dict[int, Tracked] = {}
        self._enrolments: dict[int, LiveEnrolment] = {}
        self._time = self._polled_at = -math.inf
        self._allowance = 0.0
        self.outcomes: deque[str] = deque(maxlen=10)  # of enrolments, in words, for whoever takes them
        self.news: deque[EnrolmentNews] = deque(maxlen=100)  # the same, with their progress
        self._revision: Hashable = self._gallery.revision()
        if not (self.settings.services_enabled or forgiving):
            self._gallery.enrolled(chips=False)
        self._network = network_for(self.settings.method)
        self._detector = make_detector()
        self._model: AppearanceModel | None = None
        if forgiving:
            self._reload()
        else:
            self._model = self._train()

    @property
    def knows_anyone(self) -> bool:
        return self._model is not None

    @property
    def enrolments(self) -> dict[int, str]:
        """The names being enrolled, by target."""
        return {target_id: enrolment.name for target_id, enrolment in self._enrolments.items()}

    def update(self, targets: TargetArray, faces: Sequence[FaceDetections]) -> list[IdentityPosterior]:
        """The present belief about every target."""
        return self.name_tracks(
            targets.time, targets.targets, [face for seen in faces for face in seen.faces]
        )

    def name_tracks(
        self, time: float, tracks: Sequence[Tracked], faces: Sequence[Face]
    ) -> list[IdentityPosterior]:
        """`update`, for tracks that have no place in a room."""
        if time < self._time - JUMP_BACK_S:
            self._tracks = {}
            for target_id in list(self._enrolments):
                self._give_up(target_id, "Time jumped back. Ask again.")
        rate = self.settings.views_per_s
        self._allowance = min(self._allowance + max(time - self._time, 0.0) * rate, max(BURST_S * rate, 2.0))
        self._time = time
        self._targets = {track.id: track for track in tracks}
        if abs(time - self._polled_at) >= GALLERY_POLL_S:
            self._polled_at = time
            self._reload_if_changed()
        self._follow_targets()

        chips: dict[int, list[Face]] = defaultdict(list)
        for face in faces:
            if face.chip is not None:
                chips[face.target_id].append(face)
        self._advance_enrolments(chips)
        self._examine_best(chips)
        withheld = self._settle_claims()
        self.wanted = frozenset([*self._due(), *self._enrolments])
        return [
            self._tracks[target_id].report(time, target_id, target_id in withheld)
            if self._model
            else IdentityPosterior(time, target_id, (), (), 1.0, 0, False, "", 0.0)
            for target_id in self._targets
        ]

    def enrol(self, target_id: int, name: str) -> None:
        """Start to gather views of a target. They are stored some seconds later, in `update`."""
        self._check_services()
        name = checked_name(name)
        target = self._targets.get(target_id)
        if target is None or not target.reliable:
            present = [str(other.id) for other in self._targets.values() if other.reliable]
            raise InputError(
                f"No person with id {target_id} is tracked. Tracked now: {', '.join(present) or 'nobody'}."
            )
        held = {other: track.identity for other, track in self._tracks.items() if other in self._targets}
        if target_id in self._enrolments:
            raise InputError(f"Person {target_id} is being enrolled already. Wait a few seconds.")
        for other, other_name in [*held.items(), *self.enrolments.items()]:
            same_name = other_name.lower() == name.lower()
            if other == target_id and not same_name and other_name not in ("", STRANGER):
                raise InputError(f"Person {target_id} is known as '{other_name}'. Forget that name first.")
            if other != target_id and same_name:
                raise InputError(f"'{name}' is person {other} at the moment. Choose another name.")
        self._enrolments[target_id] = LiveEnrolment(name, target, self._time)
        self.wanted |= {target_id}

    def forget(self, name: str) -> None:
        """Remove someone from the gallery, from the trained model and from every target."""
        self._check_services()
        name = checked_name(name)
        pending = [target_id for target_id, other in self.enrolments.items() if other.lower() == name.lower()]
        for target_id in pending:
            self._give_up(target_id, "The name was forgotten meanwhile.")
        if not pending or name in self._gallery:
            self._gallery.forget(name)
        self._reload_if_changed()

    def _check_services(self) -> None:
        if not self.settings.services_enabled:
            raise InputError(
                "Enrolling and forgetting are off. Set the recognition parameter services_enabled."
            )

    def _train(self) -> AppearanceModel | None:
        people = self._gallery.people(chips=self._network is None) if self._gallery.path.exists() else []
        return train(people, self.settings, self._network) if people else None

    def _reload_if_changed(self) -> None:
        revision = self._gallery.revision()
        if revision != self._revision:
            self._revision = revision
            self._reload()

    def _reload(self) -> None:
        try:
            self._model = self._train()
        except (InputError, OSError) as error:  # the old model may hold someone who has since been forgotten
            logger.error("%s Nobody is named until then.", error)
            self._model = None
        if self._model is None:
            self._tracks.clear()
            return
        for track in self._tracks.values():
            track.retrain(self._model, self._time)

    def _follow_targets(self) -> None:
        if self._model is None:
            return
        for target in self._targets.values():
            if target.id not in self._tracks:
                self._tracks[target.id] = TrackIdentity(self._model, target.contacts, self._time)
            self._tracks[target.id].follow(target.contacts, self._time)
        self._tracks = {
            key: track for key, track in self._tracks.items() if self._time - track.seen_at < ABSENT_FOR_S
        }

    def _due(self) -> dict[int, bool]:
        """The targets to examine, and whether each is urgent. The rest wait while the allowance is low."""
        spare = self._allowance >= max(BURST_S * self.settings.views_per_s / 2, 1.0)
        due = {
            target.id: target.reliable and not self._tracks[target.id].settled
            for target in self._targets.values()
            if target.id in self._tracks and self._tracks[target.id].is_due(self._time, self.settings)
        }
        return {
            target_id: urgent
            for target_id, urgent in due.items()
            if spare or (urgent and self._allowance >= 1)
        }

    def _examine_best(self, chips: dict[int, list[Face]]) -> None:
        candidates = [
            (urgent, weight, target_id, face)
            for target_id, urgent in self._due().items()
            for face in chips[target_id]
            if (weight := self._tracks[target_id].worth(face, self._time, self.settings))
        ]
        if candidates:
            _, _, target_id, face = max(candidates, key=lambda candidate: candidate[:2])
            self._tracks[target_id].examine(
                face, straightened(self._detector, face), self._time, self.settings.confidence
            )
            self._allowance -= 1

    def _settle_claims(self) -> set[int]:
        """The targets whose name is withheld, because another has the better claim to it.

        A claim not borne out since a rival's was made is taken for a swapped track, and dropped. Of claims
        that are all fresh, such as a person's and their portrait's, the best likeness wins.
        """
        claims: dict[str, list[int]] = defaultdict(list)
        for target_id, track in self._tracks.items():
            if target_id in self._targets and track.identity not in ("", STRANGER):
                claims[track.identity].append(target_id)
        withheld: set[int] = set()
        for claimants in (claimants for claimants in claims.values() if len(claimants) > 1):
            rivals = {key: self._tracks[key] for key in claimants if self._targets[key].reliable}
            newest = max((track.decided_at for track in rivals.values()), default=-math.inf)
            for track in rivals.values():
                if track.confirmed_at < newest - STALE_CLAIM_S:
                    track.start_over(self._time)
            standing = [key for key, track in rivals.items() if track.identity]
            winner = max(standing, key=lambda key: self._tracks[key].likeness, default=None)
            withheld.update(key for key in claimants if key != winner)
        return withheld

    def _advance_enrolments(self, chips: dict[int, list[Face]]) -> None:
        for target_id, enrolment in list(self._enrolments.items()):
            if enrolment.is_over(self._targets.get(target_id), self._time):
                del self._enrolments[target_id]
                self._store(target_id, enrolment)
            else:
                enrolment.offer(chips[target_id], self._time, self._detector, self._network)
                self.news.append(EnrolmentNews(target_id, "gathering", enrolment.progress(self._time)))

    def _give_up(self, target_id: int, reason: object) -> None:
        self._enrolments.pop(target_id, None)
        self.outcomes.append(f"Person {target_id} was not enrolled. {reason}")
        self.news.append(EnrolmentNews(target_id, "failed", 1.0, self.outcomes[-1]))
        logger.error("%s", self.outcomes[-1])

    def _store(self, target_id: int, enrolment: LiveEnrolment) -> None:
        person = enrolment.person()
        try:
            if person is None:
                raise InputError(
                    "No camera had a clear view of the face. Face a camera, alone, and ask again."
                )
            name = self._gallery.add(person).name
        except InputError as error:
            self._give_up(target_id, error)
            return
        self.outcomes.append(f"Person {target_id} is enrolled, with {len(person)} views.")
        self.news.append(EnrolmentNews(target_id, "done", 1.0, self.outcomes[-1]))
        logger.info("%s", self.outcomes[-1])
        self._reload_if_changed()
        self._follow_targets()
        target = self._targets.get(target_id)
        if self._model and name in self._model.names and target and enrolment.is_undisturbed(target):
            self._tracks[target_id].assume(name, 1 - CONTACT_DOUBT, self._time)
