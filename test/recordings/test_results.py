import csv
import math
import unicodedata

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import PersonEvent
from facetrack_ros.recordings.results import Results, TargetRow, read_results, result_files


def save(folder, name="Zoë", yaw=0.5):
    row = TargetRow(3, 0.2, 1, 1.23456, -0.0001, 1.6, yaw, "sitting", name, 0.9991)
    with result_files(folder) as append:
        append(Results([row], [PersonEvent(0.2, 1, "fall", name, 1.0, 2.0)]))


def test_the_files_have_the_documented_columns(tmp_path):
    save(tmp_path, yaw=math.nan)
    assert (tmp_path / "targets.csv").read_text("utf-8") == (
        "frame,time,id,x,y,z,yaw,posture,identity,identity_probability\n"
        "3,0.2000,1,1.235,0.000,1.600,,sitting,Zoë,0.9991\n"
    )
    assert (tmp_path / "events.csv").read_text(
        "utf-8"
    ) == "time,id,kind,identity,x,y\n0.2000,1,fall,Zoë,1.000,2.000\n"


@given(st.text(min_size=1, max_size=12).map(str.strip).filter(str.isprintable))
@example('=HYPERLINK("a","b")')
@example("'t Hooft")
@example("-1; x")
@example("007")
def test_any_name_stays_text_and_comes_back_whole(tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("results")
    save(folder, name)
    results = read_results(folder)
    assert results.targets[0].identity == results.events[0].identity == unicodedata.normalize("NFC", name)
    with open(folder / "targets.csv", encoding="utf-8") as file:
        cell = next(csv.DictReader(file))["identity"]
    assert not cell.startswith(tuple("=+-@")) and not cell.isdecimal()


def test_an_interrupted_run_leaves_both_older_files(tmp_path):
    save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt), result_files(tmp_path) as append:
        append(Results([TargetRow(0, 0, 9, 0, 0)]))
        raise KeyboardInterrupt
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    "rows,cause", [("0,1,0,0,\n0,1,2,2,", "twice"), ("0,1,0,0,siting", "Did you mean 'sitting'")]
)
def test_results_that_make_no_sense_are_refused(tmp_path, rows, cause):
    (tmp_path / "targets.csv").write_text(f"frame,id,x,y,posture\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        read_results(tmp_path)
