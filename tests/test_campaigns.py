"""A short, seeded slice of each campaign in benchmarks/."""

import sys

import pytest

from benchmarks import accuracy, faults, kills

# 37: a trip straight after a gap lost the gap. 43: the cooling after a trip was not counted.
# 76: a baseline that came hours late went unremarked. 113: a stray open dated a later one.
# 167: with slow polls, a frozen sensor was noticed late. 278, 447: variants of 76.
SEEDS = [0, 1, 37, 43, 76, 113, 167, 278, 447]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_mix_of_faults_breaks_no_promise(tmp_path, seed):
    broken, tally = faults.breaches(tmp_path, seed)
    assert broken == []
    assert tally["faults"] >= 2


@pytest.mark.skipif(sys.platform == "win32", reason="it stops the simulators with a signal")
def test_kill_9_loses_nothing_that_was_reported_as_stored(tmp_path):
    wrong, stored, _ = kills.campaign(tmp_path, kills=5, seed=0)
    assert wrong == []
    assert stored >= 19


def test_the_demos_log_is_within_the_noise_of_the_truth(tmp_path):
    done = accuracy.trial(tmp_path, seed=1)
    assert done.wrong == []
    assert done.failures >= 35
