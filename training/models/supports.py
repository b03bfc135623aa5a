"""Unbounded numbers as MuZero learns them: squashed, and shared between two whole numbers."""

import numpy as np
import torch
from torch import Tensor

from .graph import ModelGraph

_SLOPE = 0.001  # keeps the squashing invertible


def squashed(numbers: Tensor) -> Tensor:
    return numbers.sign() * ((numbers.abs() + 1).sqrt() - 1) + _SLOPE * numbers


def on_support(numbers: Tensor, support: int) -> Tensor:
    """Shares of the whole numbers from -support to support, whose mean is the squashed number."""
    places = torch.arange(-support, support + 1, device=numbers.device)
    distances = squashed(numbers).clamp(-support, support)[..., None] - places
    return (1 - distances.abs()).clamp(min=0)


def write_number(graph: ModelGraph, logits: str, support: int) -> str:
    """The number that logits over the support stand for."""
    places = np.arange(-support, support + 1)[:, None]
    mean = graph.node("MatMul", graph.node("Softmax", logits), places)
    size = graph.node("Add", graph.node("Abs", mean), 1 + _SLOPE)
    radical = graph.node("Sqrt", graph.node("Add", graph.node("Mul", size, 4 * _SLOPE), 1))
    # The root of a quadratic, in the form that loses no digits.
    root = graph.node("Div", graph.node("Mul", size, 2), graph.node("Add", radical, 1))
    return graph.node(
        "Mul", graph.node("Sign", mean), graph.node("Sub", graph.node("Mul", root, root), 1)
    )
