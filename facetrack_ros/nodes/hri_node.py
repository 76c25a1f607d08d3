"""The ROS4HRI bridge: targets in; REP-155's faces, bodies, persons and frames out. It needs hri_msgs."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from hri_msgs import msg as hri
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool, Float32, String
from tf2_msgs.msg import TFMessage

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.coverage import BODY_TO_OPTICAL
from facetrack_ros.humans.census import Census, Human, Region, person_id
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.fields import number, transform
from facetrack_ros.nodes.messages.people import head_pose
from facetrack_ros.nodes.messages.stamps import header
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.observations import TargetArray
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.topics import ros_name

EYES = Pose((0.08, 0.0, 0.01), (0.0, 0.0, 0.0, 1.0))  # in the head's frame
GAZE = Pose((0.0, 0.0, 0.0), tuple(BODY_TO_OPTICAL.as_quat()))
POSTURES = {"standing": "STANDING", "sitting": "SITTING", "lying": "LAYING", "fallen": "LAYING"}
CHECK_EVERY_S, SEEN_ABOVE = 1.0, 0.8


class HriNode(StageNode):
    KIND = "hri"
    STARVED = "No targets reach this node. See the tracker's diagnostics."

    def load(self) -> None:
        self._frames = self.advertise(topics.TF)

    def listen(self) -> None:
        self._census, self._has_persons = Census(), self.shared.options.hri == "persons"
        self._outputs: dict[str, tuple[Any, Any]] = {}  # by topic: its publisher, and what it last said
        self._matches: set[tuple[str, int, str, int]] = set()
        self._states: Sequence[Any] = ()
        self._skeletons: Sequence[Any] = ()
        self._enrolled: list[str] = []
        self._revision: Hashable = object()
        self._matcher = self.create_publisher(hri.IdsMatch, "/humans/candidate_matches", topics.latched(100))
        self.while_active.callback(self.destroy_publisher, self._matcher)
        self.while_active.callback(self._withdraw_all)
        self.subscribe(topics.FACES, lambda faces: self.worker.submit(lambda: self._census.hear_faces(faces)))
        self.subscribe(topics.BODIES, lambda found: setattr(self, "_states", found[1]))
        self.subscribe(topics.SKELETONS, lambda found: setattr(self, "_skeletons", found[1]))
        self.subscribe(topics.TARGETS, lambda each: self.worker.submit(lambda: self._update(each), "update"))
        self.worker.repeat(self._check, CHECK_EVERY_S)

    def _check(self) -> None:
        if not self.pulse.alive:  # an id exists for as long as it is in the last list
            self._publish(self.now(), [])
        try:
            gallery = Gallery(self.shared.options.gallery) if self.shared.options.gallery else None
            if gallery and (revision := gallery.revision()) != self._revision:
                self._revision = revision
                self._enrolled = [each.name for each in gallery.people(chips=False)] if revision else []
        except (InputError, OSError) as error:
            self.report(None, str(error))

    def _update(self, targets: TargetArray) -> None:
        self._publish(targets.time, self._census.update(targets, self._states, self._skeletons))
        self.pulse.beat(self.now() - targets.time)

    def _publish(self, time: float, humans: list[Human]) -> None:
        said = dict(self._messages(time, humans))
        for name in self._outputs.keys() - said.keys():
            self.destroy_publisher(self._outputs.pop(name)[0])
        for name, message in said.items():
            publisher, last = self._outputs.get(name) or (
                self.create_publisher(type(message), f"/humans/{name}", topics.latched(1)),
                None,
            )
            if message is not last and (not isinstance(message, String | Bool) or message != last):
                publisher.publish(message)
            self._outputs[name] = publisher, message
        if humans:
            self._frames.publish(
                TFMessage(transforms=[link for each in humans for link in self._links(time, each)])
            )
        if not self._has_persons:
            self._match(humans)

    def _messages(self, time: float, humans: list[Human]) -> Iterator[tuple[str, Any]]:
        """The lists come last, so that an id's topics are there when it is first heard of."""
        lists = {
            "faces/tracked": [each.face_id for each in humans if each.face],
            "bodies/tracked": [each.body_id for each in humans],
        }
        for human in humans:
            posture = getattr(hri.BodyPosture, POSTURES.get(human.target.posture, "OTHER"))
            yield f"bodies/{human.body_id}/posture", hri.BodyPosture(header=header(time, ""), posture=posture)
            if human.face:
                yield f"faces/{human.face_id}/roi", _region(time, human.face)
            if human.body and human.points is not None:
                points = [hri.NormalizedPointOfInterest2D(x=x, y=y, c=c) for x, y, c in human.points.tolist()]
                region = _region(time, human.body)
                yield f"bodies/{human.body_id}/roi", region
                yield (
                    f"bodies/{human.body_id}/skeleton2d",
                    hri.Skeleton2D(header=region.header, skeleton=points),
                )
        if self._has_persons:
            present = {each.person_id: each for each in humans}
            names = {person_id(name): name for name in self._enrolled} | {
                id: each.name for id, each in present.items()
            }
            for id, name in names.items():
                yield from _person(id, name, present.get(id))
            lists |= {"persons/tracked": list(present), "persons/known": list(names)}
        yield from ((name, hri.IdsList(header=header(time, ""), ids=ids)) for name, ids in lists.items())

    def _links(self, time: float, human: Human) -> Iterator[Any]:
        head, is_lying = head_pose(human.target, human.state), human.target.posture in ("lying", "fallen")
        # x is ahead, and z toward the head. Which side of a lying body is up is not known.
        turn = Rotation.from_euler("yz", (np.pi / 2 * is_lying, human.state.heading))
        poses = {f"body_{human.body_id}": Pose(tuple(human.hips), tuple(turn.as_quat()))}
        if human.face:
            poses[f"face_{human.face_id}"] = head.times(EYES)
            poses[f"gaze_{human.face_id}"] = head.times(EYES).times(GAZE)
        if self._has_persons:
            poses[f"person_{human.person_id}"] = head.times(EYES)
        return (transform(time, self.room.frame, name, pose) for name, pose in poses.items())

    def _match(self, humans: list[Human]) -> None:
        """For hri_person_manager, which takes a confidence of 0 to withdraw a match."""
        face, body, person = hri.IdsMatch.FACE, hri.IdsMatch.BODY, hri.IdsMatch.PERSON
        sure = {(each.face_id, face, each.body_id, body): 1.0 for each in humans if each.face}
        sure |= {
            (each.body_id, body, each.person_id, person): number(each.target.identity_probability)
            for each in humans
            if each.name
        }
        for match in self._matches ^ sure.keys():
            fields = dict(zip(("id1", "id1_type", "id2", "id2_type"), match, strict=True))
            self._matcher.publish(hri.IdsMatch(**fields, confidence=sure.get(match, 0.0)))
        self._matches = set(sure)

    def _withdraw_all(self) -> None:
        self._publish(self.now(), [])
        while self._outputs:
            self.destroy_publisher(self._outputs.popitem()[1][0])


def _person(id: str, name: str, human: Human | None) -> Iterator[tuple[str, Any]]:
    reliability = human.target.reliability if human else 0.0
    messages = {
        "face_id": String(data=human.face_id if human else ""),
        "body_id": String(data=human.body_id if human else ""),
        "alias": String(),
        "name": String(data=name),
        "anonymous": Bool(data=not name),
        "location_confidence": Float32(
            data=1.0 if reliability > SEEN_ABOVE else max(reliability, 0.1 * bool(human))
        ),
    }
    return ((f"persons/{id}/{topic}", message) for topic, message in messages.items())


def _region(time: float, region: Region) -> Any:
    corners = dict(zip(("xmin", "ymin", "xmax", "ymax"), region.corners.tolist(), strict=True))
    return hri.NormalizedRegionOfInterest2D(
        header=header(time, ros_name(region.camera.name)), c=number(region.confidence), **corners
    )
