import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from facetrack_ros.observations import Face
from facetrack_ros.recognition.baselines import FrameByFrame, MajorityVote
from facetrack_ros.recognition.poses import CENTRES_DEG, counted_transitions, gaussian_transitions
from facetrack_ros.recognition.posterior import Posterior, filter_poses
from facetrack_ros.recognition.views import RecentViews, quality

NO_POSES = np.ones((2, 1, 1))


def after(views, rule=Posterior, **worth):
    belief = rule(NO_POSES)
    for log_ratios in views:
        belief.update(np.array(log_ratios, float)[:, None], **worth)
    return belief.probabilities


@given(arrays(float, (4, 3, 5), elements=st.floats(-1e6, 1e6)), st.floats(0, 1))
def test_it_stays_a_distribution_however_extreme_the_views(views, worth):
    posterior = Posterior(np.array([gaussian_transitions(CENTRES_DEG)] * 3))
    for log_ratios in views:
        posterior.update(log_ratios, worth)
    assert posterior.probabilities.sum() == pytest.approx(1)


@given(arrays(float, (3, 2, 5), elements=st.floats(-3, 3)))
def test_the_factored_recursion_is_equation_3_15(views):
    transitions = np.array(
        [gaussian_transitions(CENTRES_DEG), counted_transitions(np.array([0, 1, 0, 2]), 5)]
    )
    joint, poses, evidence = np.full((2, 5), 0.2), np.full((2, 5), 0.2), np.zeros(2)
    for view in views:
        joint = np.exp(view) * [joint[person] @ transitions[person] for person in range(2)]
        poses, gained = filter_poses(poses, transitions, view)
        evidence += gained
    assert np.exp(evidence)[:, None] * poses == pytest.approx(joint)


def test_evidence_accumulates_to_a_decision():
    assert after([[4, -9]])[0] < 0.999 < after([[4, -9]] * 3)[0]


def test_a_face_like_nobody_is_a_stranger():
    assert after([[-9, -12]] * 3)[-1] > 0.999


def test_a_faint_likeness_never_becomes_certainty():
    assert after([[0.8, -9]] * 1000)[0] < 0.999


def test_two_people_who_look_alike_are_not_told_apart_by_chance():
    assert after([[20, 19.9]] * 100)[:2] == pytest.approx([0.5, 0.5], abs=0.2)


def test_an_hour_of_certainty_gives_way_within_three_views():
    assert after([[15, -9]] * 500 + [[-9, 15]] * 2)[1] > 0.999
    assert after([[15, -9]] * 500 + [[-9, -9]] * 3)[0] < 0.5


def test_poor_and_repeated_views_count_for_less():
    assert after([[9, -9]], quality=0.3)[0] < after([[9, -9]])[0]
    assert after([[9, -9]] * 50, novelty=0.0) == pytest.approx([0.25, 0.25, 0.5])


def test_one_telling_view_outweighs_two_vague_ones_only_when_accumulated():
    views = [[11, -9], [2, 3], [2, 3]]
    assert [after(views, rule).argmax() for rule in (Posterior, MajorityVote, FrameByFrame)] == [0, 1, 1]


def test_a_head_passes_through_the_front_to_reach_the_other_profile():
    for transitions in (
        gaussian_transitions(CENTRES_DEG),
        counted_transitions(np.array([1, 1, 0, 2, 0, 1]), 5),
    ):
        assert transitions.sum(axis=1) == pytest.approx(1)
        assert transitions[1, 1] > transitions[1, 0] > 5 * transitions[1, 2]


def test_a_repeated_chip_is_not_new_until_time_has_passed(view):
    recent = RecentViews()
    recent.remember(view("Ana").chip, 0.0)
    assert recent.novelty(view("Ana").chip, 0.0) == pytest.approx(0, abs=1e-6)
    assert recent.novelty(view("Ana").chip, 60.0) == recent.novelty(view("Ana", 2).chip, 0.0) == 1


def test_small_doubtful_and_turned_faces_are_poor():
    assert quality(Face((0, 0, 40, 50), 0.92)) == 1
    for face in [Face((0, 0, 10, 12), 0.92), Face((0, 0, 40, 50), 0.7), Face((0, 0, 40, 50), 0.92, yaw=90)]:
        assert 0 < quality(face) <= 0.5
