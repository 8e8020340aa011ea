import pickle
from pathlib import Path

import pytest

import ucm_hp as uh


def test_filters_and_models_pickled_by_the_first_release_still_load():
    stored = Path(__file__).with_name("release_0_1_0.pickle").read_bytes()
    filter, model, implied = pickle.loads(stored)  # each with its cached roots
    fresh = uh.Filter(3, 1, lamb=50), uh.Arima([0.3], 1, [0.2], 0.8, 0.7)
    assert (filter, model, implied) == (*fresh, uh.Filter.hp().implied_model())
    assert uh.reliability(model, filter).ratio == pytest.approx(uh.reliability(*fresh[::-1]).ratio)
