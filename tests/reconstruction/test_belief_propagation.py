"""Belief propagation against exact marginals, which it must give on a tree."""

import itertools

import numpy as np
import pytest

import tomoghost as tg
from tomoghost.numeric.projection.projector import projector_of
from tomoghost.reconstruction import best_image

FIELDS = np.array([1.5, -0.4, 0.0, -2.0, 0.7, 0.2])  # each pixel's own logarithm of the odds


def exact_odds(log_weight):
    """The logarithm of each pixel's odds, over all binary images."""
    images = np.array(list(itertools.product((0, 1), repeat=len(FIELDS))))
    weights = np.exp([FIELDS @ image + log_weight(image) for image in images])
    return np.log(weights @ images) - np.log(weights @ (1 - images))


@pytest.mark.parametrize("shape", [(1, 6), (6, 1), (1, 1, 6), (1, 6, 1), (6, 1, 1)])
@pytest.mark.parametrize("coupling", [0.5, 3.0])
def test_neighbours_in_a_chain(shape, coupling):
    step = tuple(int(side > 1) for side in reversed(shape))
    cost = coupling * best_image._NEIGHBOURS[len(shape)][step]  # of two neighbours that differ
    beliefs = FIELDS.astype(np.float32).reshape(shape)
    messages = np.zeros((len(best_image._neighbours(len(shape))), *shape), np.float32)
    for _ in range(100):
        best_image._hear_neighbours(beliefs, messages, coupling)
    expected = exact_odds(lambda image: -cost * np.abs(np.diff(image)).sum())
    assert beliefs.ravel() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("direction", "p", "variance", "tolerance"),
    [
        ("0,1", [0.9, 0.1, 1.3, -0.2, 0.5, 0.6], 0.3, 1e-4),  # one pixel on each line
        ("1,0", [4.6], 1.0, 0.05),  # the total of five other pixels is only nearly Gaussian
        ("1,0", [1.2], 1.0, 0.05),
    ],
)
def test_the_sums_of_one_direction(direction, p, variance, tolerance):
    matrix = tg.projection_matrix((6, 1), direction).toarray()
    projector = projector_of(tg.LineSums((6, 1), direction, [p]))
    beliefs, messages = FIELDS.astype(np.float32)[None], np.zeros((1, 6), np.float32)
    sums, variances = np.float32(p), np.full(len(p), variance, np.float32)
    for _ in range(100):
        best_image._hear_sums(beliefs, messages, projector, sums, variances)
    expected = exact_odds(lambda image: -np.sum((matrix @ image - p) ** 2) / (2 * variance))
    assert beliefs.ravel() == pytest.approx(expected, abs=tolerance)
