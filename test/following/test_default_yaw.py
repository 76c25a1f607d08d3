import numpy as np
import pytest

from benchmarks.head_pose import default_yaw_errors, photographed_turns


@pytest.mark.slow
def test_the_default_follower_reads_yaw_out_to_profile(shared_data):
    every_third_turn = list(photographed_turns(shared_data))[::3]
    assert np.mean([default_yaw_errors(turn, seed=0) for turn in every_third_turn]) <= 10
