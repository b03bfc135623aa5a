"""Gives a trained net more blocks or inputs. It answers as before until it learns to use them."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import torch

from ...errors import TrainingError
from .model import Model
from .pooled import PooledModel


def grown(model: Model, shape: Mapping[str, Any]) -> Model:
    """`shape` has values for the recipe's `net` table."""
    old = model.blueprint.net
    asked = {key: value for key, value in shape.items() if value != getattr(old, key)}
    if not asked:
        return model
    blueprint = dataclasses.replace(model.blueprint, net=dataclasses.replace(old, **asked))
    larger = PooledModel(blueprint) if type(model) is PooledModel else None
    for key, value in asked.items():
        if larger is None or not _can_grow(model, larger, key):
            raise TrainingError(
                f"this net has net.{key} = {getattr(old, key)!r}, which cannot become {value!r}:"
                " a `pooled` net can gain blocks, or an encoding that extends its own, and no more"
            )
    assert larger is not None
    _copy_weights(model, larger)
    return larger


def _can_grow(model: Model, larger: Model, key: str) -> bool:
    if key == "encoding":
        return larger.encoding.extends is model.encoding
    return key == "blocks" and larger.blueprint.net.blocks > model.blueprint.net.blocks


@torch.no_grad()
def _copy_weights(model: Model, larger: Model) -> None:
    """New blocks start as the identity. New inputs follow the old ones, and weigh nothing."""
    for name, weight in model.named_parameters():
        target = larger.get_parameter(name).zero_()
        target[tuple(slice(length) for length in weight.shape)] = weight
