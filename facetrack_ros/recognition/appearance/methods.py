"""Building the appearance model that the settings name."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.sface import SFace
from facetrack_ros.networks.weights import MissingWeights, note_loss
from facetrack_ros.recognition.appearance import subspaces
from facetrack_ros.recognition.appearance.cohort import CohortModel, Scorer
from facetrack_ros.recognition.appearance.embedding import EmbeddingModel
from facetrack_ros.recognition.appearance.manifold import Manifolds
from facetrack_ros.recognition.appearance.model import AppearanceModel
from facetrack_ros.recognition.appearance.patches import Patches
from facetrack_ros.recognition.person import Person
from facetrack_ros.recognition.settings import RecognitionSettings

SAMPLES_PER_PERSON = 80


def network_for(method: str) -> SFace | None:
    """SFace, if the method uses it. Under `auto`, missing weights are only a warning."""
    if method not in ("auto", "embedding"):
        return None
    try:
        return SFace()
    except MissingWeights as error:
        if method == "embedding":
            raise
        note_loss("sface", error)
        return None


def train(people: Sequence[Person], settings: RecognitionSettings, network: SFace | None) -> AppearanceModel:
    """`network` is `network_for(settings.method)`. Without one, the people must come with their chips."""
    if network:
        return EmbeddingModel(people, network, settings.match_similarity)
    if settings.method in ("auto", "manifold"):
        return train_manifolds(people, settings)[0]
    patches, samples = _samples(people, settings)
    scorer: Scorer
    if settings.method == "eigenfaces":
        scorer = subspaces.Eigenfaces(samples)
    elif settings.method == "fisherfaces":
        scorer = subspaces.Fisherfaces(samples)
    elif settings.method == "fss":
        scorer = subspaces.FaceSpecificSubspaces(samples, settings.dimensions)
    else:
        scorer = subspaces.Intrapersonal(samples, settings.dimensions, settings.intrapersonal_rule == "map")
    return CohortModel(people, patches, scorer)


def train_manifolds(people: Sequence[Person], settings: RecognitionSettings) -> tuple[CohortModel, Manifolds]:
    patches, samples = _samples(people, settings)
    manifolds = Manifolds(samples, [person.angles for person in people], settings)
    return CohortModel(people, patches, manifolds, manifolds.transitions), manifolds


def _samples(people: Sequence[Person], settings: RecognitionSettings) -> tuple[Patches, list[Array]]:
    patches = Patches(settings.patch_side_px, settings.even_lighting)
    rng = np.random.default_rng(0)  # the same gallery always gives the same model
    return patches, [patches.virtual(person.chips, SAMPLES_PER_PERSON, rng) for person in people]
