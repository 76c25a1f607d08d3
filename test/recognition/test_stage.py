import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.recognition.stage import RecognitionStage

SERVICES = RecognitionSettings(services_enabled=True)

pytestmark = pytest.mark.usefixtures("distinct_faces")


@pytest.fixture(scope="module")
def enrolled(people, made_up_embedding):
    return {
        name: dataclasses.replace(
            person, embeddings=np.array([made_up_embedding(chip) for chip in person.chips])
        )
        for name, person in people.items()
    }


@pytest.fixture
def gallery(tmp_path, enrolled):
    """Ana and Bo. Cy is a stranger."""
    gallery = Gallery(tmp_path / "gallery")
    gallery.add(enrolled["Ana"])
    gallery.add(enrolled["Bo"])
    return gallery


class Room:
    """Plays ten frames a second. As a detector would, it gives chips only where they are wanted."""

    def __init__(self, view, gallery, settings=None):
        self.stage, self.view = RecognitionStage(gallery.path, settings), view
        self.frame, self.contacts, self.beliefs = 0, 0, {}

    def play(self, seconds, faces):
        """`faces` says whose face each target shows, or None. Returns the identities at the end."""
        for _ in range(round(10 * seconds)):
            self.frame += 1
            tracks = [SimpleNamespace(id=key, reliable=True, contacts=self.contacts) for key in faces]
            shown = [
                self.view(name, self.frame, key)
                for key, name in faces.items()
                if name and key in self.stage.wanted
            ]
            beliefs = self.stage.name_tracks(1.8e9 + self.frame / 10, tracks, shown)
            self.beliefs = {belief.target_id: belief for belief in beliefs}
            names = [belief.identity for belief in beliefs if belief.identity not in ("", "unknown")]
            assert len(names) == len(set(names))
        return {key: belief.identity for key, belief in self.beliefs.items()}


@pytest.fixture
def room(view, gallery):
    return Room(view, gallery, SERVICES)


def test_people_are_named_and_a_stranger_is_known_for_one(room):
    assert room.play(2, {1: "Ana", 2: "Bo", 3: "Cy", 4: None}) == {1: "Ana", 2: "Bo", 3: "unknown", 4: ""}
    assert room.beliefs[1].names == ("Ana", "Bo") and room.beliefs[1].identity_probability >= 0.999
    assert room.stage.wanted == {4}


def test_a_name_stays_while_the_face_is_turned_away(room):
    room.play(1, {1: "Ana"})
    for room.contacts in range(30):
        assert room.play(60, {1: None}) == {1: "Ana"}


def test_a_settled_face_is_examined_only_now_and_then(room):
    room.play(60, {1: "Ana"})
    assert 5 <= room.beliefs[1].frames_used <= 10


def test_a_crowd_gets_no_more_than_the_allowance(room):
    examined = 0
    for first in range(0, 100, 10):
        room.play(2, dict.fromkeys(range(first + 1, first + 11), "Cy"))
        examined += sum(belief.frames_used for belief in room.beliefs.values())
    assert 35 <= examined <= 2 * (20 + 5)


def test_a_swap_at_an_encounter_is_corrected_at_once(room):
    room.play(2, {1: "Ana", 2: "Bo", 3: "Cy"})
    room.contacts = 1
    assert room.play(1.5, {1: "Bo", 2: "Cy", 3: "Ana"}) == {1: "Bo", 2: "unknown", 3: "Ana"}


def test_an_unnoticed_swap_is_corrected_by_the_next_check(room):
    room.play(2, {1: "Ana", 2: "Cy"})
    assert room.play(10, {1: "Cy", 2: "Ana"}) == {1: "unknown", 2: "Ana"}


def test_a_name_moves_to_whoever_shows_the_face_and_does_not_return(room):
    room.play(1, {1: "Ana"})
    room.play(5, {1: None})
    assert room.play(1, {1: None, 2: "Ana"}) == {1: "", 2: "Ana"}
    assert room.play(1, {1: None}) == {1: ""}


def test_of_two_with_one_face_only_one_is_named(room):
    assert sorted(room.play(20, {1: "Ana", 2: "Ana"}).values()) == ["", "Ana"]


def test_a_tracked_person_is_enrolled_and_then_forgotten(room, gallery):
    assert room.play(2, {1: "Ana", 2: "Cy"}) == {1: "Ana", 2: "unknown"}
    room.stage.enrol(2, "Çy")
    assert room.play(6, {1: "Ana", 2: "Cy"}) == {1: "Ana", 2: "Çy"}
    assert room.play(2, {7: "Cy"}) == {7: "Çy"} and "Çy" in gallery
    room.stage.forget("Çy")
    assert room.play(0.1, {7: None}) == {7: ""} and "Çy" not in repr(room.beliefs) and "Çy" not in gallery


def test_the_first_person_can_be_enrolled_and_the_last_forgotten(view, tmp_path):
    room = Room(view, Gallery(tmp_path / "new"), SERVICES)
    assert room.play(1, {1: "Cy"}) == {1: ""} and not (tmp_path / "new").exists()
    room.stage.enrol(1, "Cy")
    assert room.play(6, {1: "Cy"}) == {1: "Cy"}
    room.stage.forget("Cy")
    assert room.play(0.1, {1: "Cy"}) == {1: ""}


def test_enrolling_stops_at_an_encounter(room, gallery, enrolled):
    room.play(2, {1: "Cy"})
    room.stage.enrol(1, "Cy")
    room.play(1, {1: "Cy"})
    room.contacts = 1
    assert room.play(6, {1: "Bo"}) == {1: "Bo"}
    assert (gallery.people()[2].embeddings @ enrolled["Cy"].embeddings[2]).min() > 0.5


def test_enrolling_someone_never_seen_stores_nothing_and_says_so(room, gallery, caplog):
    room.play(1, {1: None})
    room.stage.enrol(1, "Cy")
    room.play(31, {1: None})
    assert "was not enrolled" in caplog.text and "Cy" not in gallery and not room.stage.enrolments


def test_forgetting_cancels_an_enrolment(room, gallery):
    room.play(1, {1: "Cy"})
    room.stage.enrol(1, "Cy")
    room.stage.forget("Cy")
    room.play(6, {1: "Cy"})
    assert "Cy" not in gallery


def test_enrolling_is_refused_with_the_reason(room):
    room.play(2, {1: "Ana", 2: "Cy"})
    for target_id, name, message in [
        (9, "Di", "Tracked now: 1, 2"),
        (1, "Di", "known as 'Ana'"),
        (2, "ana", "is person 1"),
        (2, " ", "empty"),
    ]:
        with pytest.raises(InputError, match=message):
            room.stage.enrol(target_id, name)


def test_the_services_are_off_by_default(view, gallery, tmp_path):
    room = Room(view, gallery)
    room.play(1, {1: "Cy"})
    for action in (lambda: room.stage.enrol(1, "Cy"), lambda: room.stage.forget("Ana")):
        with pytest.raises(InputError, match="services_enabled"):
            action()
    with pytest.raises(InputError, match="no such gallery"):
        RecognitionStage(tmp_path / "absent")


def test_a_gallery_changed_on_disk_is_noticed(room, gallery, enrolled, caplog):
    everyone = {1: "Ana", 2: "Bo", 3: "Cy"}
    room.play(2, everyone)
    gallery.add(enrolled["Cy"])
    gallery.forget("Bo")
    assert room.play(3, {**everyone, 1: None}) == {1: "Ana", 2: "unknown", 3: "Cy"}
    (gallery.path / "gallery.json").unlink()
    assert room.play(2, everyone) == {1: "", 2: "", 3: ""} and "damaged" in caplog.text


def test_a_subspace_method_works_in_the_room(view, gallery):
    assert Room(view, gallery, RecognitionSettings(method="manifold")).play(30, {1: "Bo"}) == {1: "Bo"}
