import itertools
from dataclasses import dataclass

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.setting_fields import StageSettings, setting
from facetrack_ros.parameter_file import DESCRIBED, STAGES, Settings, load_settings, settings_by_host


@dataclass(frozen=True)
class Example(StageSettings):
    wait_s: float = setting(1.0, "How long.", 0.0, 10.0, live=True)
    count: int = setting(3, "How many.", 1)
    method: str = setting("mean", "Which.", choices=("mean", "map"))
    on: bool = setting(True, "Whether.")


@given(st.one_of(st.floats(), st.integers()))
def test_a_number_is_kept_exactly_when_it_is_in_range(value):
    if 0 <= value <= 10:
        assert Example(wait_s=value).wait_s == value and type(Example(wait_s=value).wait_s) is float
    else:
        with pytest.raises(InputError, match="'wait_s'"):
            Example(wait_s=value)


@pytest.mark.parametrize(
    "changes,message",
    [
        ({"count": 2.5}, "whole number"),
        ({"count": True}, "whole number"),
        ({"on": 1}, "true or false"),
        ({"method": "maps"}, "Did you mean 'map'"),
        ({"wait": 1}, "Did you mean 'wait_s'"),
    ],
)
def test_a_wrong_setting_is_refused_with_a_remedy(changes, message):
    with pytest.raises(InputError, match=message):
        Example().updated(changes)


def test_a_setting_is_described_from_its_declaration():
    first = Example.describe()[0]
    assert (first.name, first.default, first.meaning, first.high, first.live) == (
        "wait_s",
        1,
        "How long.",
        10,
        True,
    )


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "params.yaml").write_text(text)
        return load_settings(tmp_path / "params.yaml")

    return load


@pytest.mark.parametrize(
    "text",
    [
        "tracker: {ros__parameters: {lost_after_s: 3.0}}",
        "/facetrack/tracker: {ros__parameters: {lost_after_s: 3, use_sim_time: true}}",
        "robot: {facetrack: {tracker: {ros__parameters: {lost_after_s: 30e-1}}}}",
        "/**/tracker: {ros__parameters: {lost_after_s: 3, particles: []}}",
        "/**: {ros__parameters: {lost_after_s: 3}}",
        "/**: {ros__parameters: {tracker.lost_after_s: 3}}",
        "tracker: {lost_after_s: 3}\n/**: {ros__parameters: {lost_after_s: 5}}",
        "tracker: {lost_after_s: 3}\nvoxel:\ndetector: {ros__parameters: }",
        "lost_after_s: 3",
    ],
)
def test_every_layout_gives_the_same_settings(load, text):
    assert load(text) == Settings(tracker=Settings().tracker.updated({"lost_after_s": 3}))


def test_a_choice_may_be_in_any_letter_case(load):
    assert load("estimate: MAP").tracker.estimate == "map"


@pytest.mark.parametrize(
    "text,methods",
    [
        ("/**: {ros__parameters: {method: haar}}", ("haar", "auto")),
        ("/**: {ros__parameters: {method: Manifold}}", ("yunet", "manifold")),
        ("/**: {ros__parameters: {method: []}}", ("yunet", "auto")),
        ("/**: {ros__parameters: {method: haar}}\nrecognition: {method: fss}", ("haar", "fss")),
        ("detector: {method: yunet}\n/**: {ros__parameters: {method: haar}}", ("yunet", "auto")),
    ],
)
def test_a_method_goes_to_the_stage_that_has_it(load, text, methods):
    assert (load(text).detector.method, load(text).recognition.method) == methods


def test_stages_share_a_key_only_where_its_value_tells_them_apart():
    for first, second in itertools.combinations(DESCRIBED.values(), 2):
        for name in first.keys() & second.keys():
            assert first[name].choices and second[name].choices, name
            assert not set(first[name].choices) & set(second[name].choices), name


def test_a_hosts_section_overrides_the_stages_on_that_host_alone(load, tmp_path, caplog):
    main = load(
        "/facetrack/detector_hall_pi: {ros__parameters: {min_score: 0.4, use_sim_time: false}}\n"
        "/facetrack/camera_hall_pi: {ros__parameters: {use_sim_time: false}}\n"
        "foreground_attic:\n"
        "detector: {min_score: 0.5, method: haar}"
    )
    assert (main.detector.min_score, main.detector.method) == (0.5, "haar")
    assert settings_by_host(tmp_path / "params.yaml") == {
        "": main,
        "hall_pi": Settings(detector=main.detector.updated({"min_score": 0.4})),
    }
    assert "the host 'hall_pi' are not used" in caplog.text


def test_an_empty_file_and_a_dump_of_every_default_change_nothing(load):
    defaults = {stage: vars(getattr(Settings(), stage)) for stage in STAGES}
    assert load("# nothing\n") == load(yaml.safe_dump(defaults)) == load_settings(None) == Settings()


@pytest.mark.parametrize(
    "text,message",
    [
        ("tracker: {lost_after: 3}", "tracker.lost_after: .*Did you mean 'lost_after_s'"),
        ("traker: {lost_after_s: 3}", "Did you mean 'tracker'"),
        ("tracker: {ros_parameters: {lost_after_s: 3}}", "Did you mean 'ros__parameters'"),
        ("voxel: {lost_after_s: 3}", "a setting of 'tracker'"),
        ("tracker_pi: {lost_after_s: 3}", "Did you mean 'tracker'"),
        ("detector_pi: {min_score: 7}", "detector_pi.min_score: .*at most"),
        ("method: har", "Did you mean 'haar'"),
        ("method: manifld", "Did you mean 'manifold'"),
        ("detector: {method: manifold}", "cannot be 'manifold'"),
        ("voxel: {method: manifold}", "a setting of 'recognition'"),
        ("tracker: {particles: -5}", "tracker.particles: .*at least"),
        ("tracker: {particles: many}", "not a number"),
        ("tracker:\n  particles:300", "space after the colon"),
    ],
)
def test_a_mistake_in_the_file_is_named(load, text, message):
    with pytest.raises(InputError, match=f"params.yaml: .*{message}"):
        load(text)
