import dataclasses

import cv2

from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.faces.sface import SFace
from facetrack_ros.faces.upright import straightened
from facetrack_ros.recognition.face_names import FaceNames


def test_followed_faces_are_named(gallery, photo, view):
    face = dataclasses.replace(view("Bo", 1), chip=None)
    assert FaceNames(gallery.path).update(photo("Bo", 0, 2), 0.0, [(3, face)]) == {3: "Bo"}


def test_a_tilted_face_is_turned_upright_first(gallery, photo):
    tilted = cv2.warpAffine(photo("Ana", 0, 2), cv2.getRotationMatrix2D((100, 100), 35, 1), (200, 200))
    detector, network = make_detector(), SFace()
    face = detector.detect(tilted)[0]
    face = dataclasses.replace(face, chip=aligned_chip(tilted, face))
    enrolled = gallery.people()[0].embeddings[2]
    before, after = (network.embed(each.chip) @ enrolled for each in (face, straightened(detector, face)))
    assert after > max(before + 0.1, 0.6)
    names = FaceNames(gallery.path)
    assert [names.update(tilted, time, [(1, face)]) for time in (0.0, 1.0, 2.0)][-1] == {1: "Ana"}
