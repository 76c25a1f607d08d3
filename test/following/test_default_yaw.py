import numpy as np
import pytest

from benchmarks.head_pose import default_yaw_errors, photographed_turns


@pytest.mark.slow
def test_the_default_follower_reads_yaw_out_to_profile(shared_data):
    turns = list(photographed_turns(shared_data))[::3]  # the benchmark runs them all
    assert np.mean([default_yaw_errors(turn, seed=0) for turn in turns]) <= 10
