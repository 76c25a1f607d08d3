"""The demo: a resident, a carer and a visitor who is not enrolled."""

import logging
from collections.abc import Iterable
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import Frame
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.simulation import Actor, Scene, chair, sofa, table
from facetrack_ros.simulation.portraits import portrait
from facetrack_ros.simulation.saving import save_scene

SIZE = (5.0, 4.0)
ENROLLED = ("Resident", "Carer")
# Yaw, and the camera's height. Further round, Viola-Jones crops the face so that `manifold` learns less.
PHOTO_ANGLES_DEG = tuple((yaw, above) for yaw in range(-30, 31, 15) for above in (0, 20))
PHOTO_SIDE_PX = 130

log = logging.getLogger(__name__)


def demo_scene() -> Scene:
    """They come in, cross paths, and the visitor sits down. The resident falls, and the carer comes over."""
    outside, inside = Scene.doorway(SIZE)
    couch = sofa(2.4, 3.52, -90)
    resident = Actor("Resident", 188, outside).until(0.3).walk(inside, (2.2, 1.6), (3.3, 0.9)).wait(0.8)
    resident.until(7.4).walk((3.3, 2.0), (1.6, 1.15), speed_m_s=0.9).until(12.6).face((4, 1.5)).wait(
        0.4
    ).fall()
    carer = (
        Actor("Carer", 100, outside).until(2.2).walk(inside, (1.8, 2.2), (3.6, 2.6)).face((5, 4)).wait(0.6)
    )
    carer.walk((4.0, 1.5), (3.7, 0.9)).face((5, 0)).until(15.6).walk((3.85, 1.75)).face((0, 0.5))
    visitor = Actor("Visitor", 72, outside).until(4.6).walk(inside, (1.3, 2.5)).face((0, 4)).wait(1.5)
    visitor.sit(couch).wait(0.5).glance(-40, 1.5).glance(40, 1.5)
    return Scene(
        (resident, carer, visitor),
        SIZE,
        (couch, table(4.6, 2.4), chair(2.2, 0.3, 90)),
        image_size=(960, 720),
        duration_s=19.0,
    )


def write_demo(folder: Path, frames: Iterable[list[Frame]] | None = None) -> tuple[Path, Path | None]:
    """The room file, and a gallery of two of the three people unless the face models are missing."""
    scene = demo_scene()
    return save_scene(scene, folder, frames), _enrol(scene, Gallery(folder / "demo_gallery"))


def _enrol(scene: Scene, gallery: Gallery) -> Path | None:
    enroller = Enroller()
    for actor in scene.actors:
        if actor.name in ENROLLED:
            photos = (portrait(actor.look, *angles, PHOTO_SIDE_PX) for angles in PHOTO_ANGLES_DEG)
            try:
                person = enroller.from_images(actor.name, photos)
            except InputError as error:
                log.warning("The demo goes on without names. %s", error)
                return None
            if actor.name in gallery:
                gallery.forget(actor.name)
            gallery.add(person)
    return gallery.path
