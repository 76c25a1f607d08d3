import dataclasses

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from facetrack_ros.common.errors import InputError
from facetrack_ros.recognition.appearance.density import Densities, principal_components
from facetrack_ros.recognition.appearance.manifold import cluster_poses
from facetrack_ros.recognition.appearance.methods import network_for, train, train_manifolds
from facetrack_ros.recognition.identification import identify
from facetrack_ros.recognition.settings import METHODS, RecognitionSettings

VARIANTS = [
    *({"method": method} for method in METHODS[1:]),
    {"method": "intrapersonal", "intrapersonal_rule": "ml"},
    {"method": "manifold", "pose_transitions": "learned", "even_lighting": False, "occlusion_mask": False},
]


def trained(people, **changes):
    settings = RecognitionSettings(**changes)
    return train(list(people), settings, network_for(settings.method))


@pytest.mark.parametrize("changes", VARIANTS, ids=str)
@pytest.mark.parametrize("views", [[2], [0, 1, 2, 3, 4]], ids=["one photo", "five"])
def test_every_method_tells_people_apart(people, view, changes, views):
    model = trained((person.selected(views) for person in people.values()), **changes)
    for name in people:
        assert model.names[model.log_ratios(view(name, 1).chip).max(axis=1).argmax()] == name


@pytest.mark.parametrize("method", ["embedding", "manifold", "eigenfaces", "fss", "intrapersonal"])
def test_a_gallery_of_one_knows_its_person_better_than_a_stranger(people, view, method):
    model = trained([people["Ana"]], method=method)
    assert model.log_ratios(view("Cy", 1).chip).max() < min(model.log_ratios(view("Ana", 1).chip).max(), 0)


def test_fisherfaces_needs_two_people(people):
    with pytest.raises(InputError, match="two people"):
        trained([people["Ana"]], method="fisherfaces")


def test_views_enrolled_without_weights_are_embedded_later(people, view):
    bare = dataclasses.replace(people["Ana"], embeddings=np.zeros_like(people["Ana"].embeddings))
    ratios = [trained([person]).log_ratios(view("Ana").chip) for person in (bare, people["Ana"])]
    assert ratios[0] == pytest.approx(ratios[1], abs=1e-3)


def test_identifying_stops_once_decided_and_a_repeat_adds_nothing(people, view):
    model = trained(people.values())
    result = identify(model, [view("Bo", index) for index in range(4)], 0.999)
    assert (result.identity, result.decided) == ("Bo", True) and result.frames_used < 4
    small = dataclasses.replace(view("Bo"), box=(0, 0, 11, 11))
    assert identify(model, [small] * 20, 0.999).probability == identify(model, [small], 0.999).probability


@pytest.mark.parametrize("rows", [6, 60])
def test_principal_components_are_the_singular_vectors(rows):
    offsets = np.random.default_rng(0).normal(size=(rows, 12))
    variances, axes = principal_components(offsets, 4)
    _, values, vectors = np.linalg.svd(offsets)
    assert variances == pytest.approx(values[:4] ** 2 / rows, rel=1e-5)
    assert np.abs(axes @ vectors[:4].T) == pytest.approx(np.eye(4), abs=1e-5)


def test_the_density_is_the_gaussian_of_equation_2_24():
    samples = np.random.default_rng(0).normal(size=(200, 8)) * [5, 3, 2, 1, 1, 1, 1, 1]
    density = Densities([samples], 3)
    axes = density.axes[0]
    assert density.rho == pytest.approx(np.linalg.eigvalsh(np.cov(samples.T, bias=True))[:5].mean(), rel=1e-4)
    covariance = axes.T * (density.variances[0] - density.rho) @ axes + density.rho * np.eye(8)
    expected = multivariate_normal(density.means[0], covariance).logpdf(samples[:5])
    assert density.log_densities(samples[None, :5] - density.means)[0] == pytest.approx(expected, rel=1e-4)


def test_poses_cluster_by_themselves():
    rng = np.random.default_rng(0)
    labels = cluster_poses(np.repeat(rng.normal(size=(3, 20)), 6, axis=0) + rng.normal(0, 0.1, (18, 20)))
    assert sorted(labels.reshape(3, 6).tolist()) == [[0] * 6, [1] * 6, [2] * 6]


def test_the_mask_finds_what_hides_the_face(people):
    model, manifolds = train_manifolds([people["Ana"]], RecognitionSettings())
    patch = model.patches.of_chips(people["Ana"].chips[2:3]).reshape(20, 20)
    patch[12:17, 4:9] = 4
    mask = manifolds.mask(patch.ravel(), 0).reshape(20, 20)
    assert mask[12:17, 4:9].mean() < 0.3 and mask[:10].mean() > 0.9
