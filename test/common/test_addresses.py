import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.cli.main import main
from facetrack_ros.common.addresses import safe_address, without_secrets

FORMS = (
    "rtsp://admin:{}@cam.local:554/live",
    "rtsp://cam.local:554/user=admin_password={}_channel=1.sdp",
    "http://cam.local/flv?user=admin&password={}",
    "http://[::1]:80/#{}",
)
MARKS = st.text("@/:?#&=%1", max_size=3)


@given(st.sampled_from(FORMS), MARKS, MARKS, MARKS)
def test_no_part_of_a_password_survives_whatever_signs_it_holds(form, first, second, third):
    address = form.format(f"{first}4711{second}Secret{third}")
    for shown in (safe_address(address), without_secrets(f"Cannot open '{address}': no.")):
        assert "4711" not in shown and "Secret" not in shown and "admin" not in shown


def test_the_scheme_host_and_port_are_kept():
    assert without_secrets("At rtsp://me:pw@cam.local:554/a?b=c: no.") == "At rtsp://cam.local:554: no."


@pytest.mark.parametrize("text", ["/home/me@work/room.yaml: bounds: no.", "C:\\rooms\\a.mp4", "room:=a.yaml"])
def test_other_text_is_left_alone(text):
    assert without_secrets(text) == text


@pytest.mark.parametrize("key", ["background", "camera_info", "timestamps", "topic", "moving", "delay_s"])
def test_an_address_under_the_wrong_key_is_not_shown(tmp_path, capsys, key):
    camera = {"topic": "/a/image_raw", key: "http://admin:4711Secret@127.0.0.1:1/" + "snap" * 20}
    (tmp_path / "room.yaml").write_text(yaml.safe_dump({"cameras": {"a": camera}}))
    assert main(["check", str(tmp_path / "room.yaml")]) == 2
    said = capsys.readouterr()
    assert key in said.err and "4711" not in said.err + said.out


@pytest.mark.parametrize("typo", ["rtsp:/admin:4711@cam/live", "admin:4711@cam/live", "rtsp:admin:4711@cam"])
def test_a_mistyped_address_is_not_shown(capsys, typo):
    assert main(["check", typo]) == 2
    assert "4711" not in capsys.readouterr().err
