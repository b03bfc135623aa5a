import math

import pytest
import torch

from sanqi.training.learning.losses import losses_of
from sanqi.training.models.model import Prediction


def value_loss(chances, value, draw, draw_share):
    batch = {
        "indices": torch.zeros(1, 1, dtype=torch.long),
        "policy": torch.ones(1, 1),
        "legal": torch.ones(1, 1, dtype=torch.bool),
        "value": torch.tensor([value]),
        "draw": torch.tensor([draw]),
    }
    prediction = Prediction(torch.zeros(1, 1), torch.tensor([chances]).log())
    return losses_of(prediction, batch, draw_share=draw_share)["value"].item()


def entropy_across(truths, guesses):
    return -sum(truth * math.log(guess) for truth, guess in zip(truths, guesses, strict=True))


@pytest.mark.parametrize("draw_share", [0, 0.25, 1])
def test_the_value_loss_mixes_three_outcomes_with_the_expected_score(draw_share):
    apart = entropy_across([0.6, 0.3, 0.1], [0.5, 0.2, 0.3])
    scored = entropy_across([0.75, 0.25], [0.6, 0.4])
    expected = draw_share * apart + (1 - draw_share) * scored
    assert value_loss([0.5, 0.2, 0.3], 0.5, 0.3, draw_share) == pytest.approx(expected)


def test_an_unknown_value_costs_nothing():
    assert value_loss([0.5, 0.2, 0.3], math.nan, math.nan, draw_share=0.25) == 0
