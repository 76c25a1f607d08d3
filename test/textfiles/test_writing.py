import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.textfiles import replacing, write_text


@pytest.mark.parametrize(
    "failure,seen", [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "Disk full"), InputError)]
)
def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, failure, seen):
    write_text(tmp_path / "a.csv", "old")
    with pytest.raises(seen), replacing(tmp_path / "a.csv") as draft:
        draft.write_text("half")
        raise failure
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "old")]


def test_an_abandoned_draft_is_cleared_away_and_a_live_one_is_not(tmp_path):
    with replacing(tmp_path / "a.csv") as draft:
        write_text(tmp_path / "a.csv", "from another writer")
        assert draft.exists()
    draft.write_text("as a kill would leave it")
    write_text(tmp_path / "a.csv", "new")
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_link_and_private_permissions_survive(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_a_place_that_cannot_hold_the_file_is_named(tmp_path):
    (tmp_path / "plain").touch()
    with pytest.raises(InputError, match="plain: cannot make this folder"):
        write_text(tmp_path / "plain" / "a.csv", "")
    with pytest.raises(InputError, match="not a plain file"):
        write_text(tmp_path, "")
