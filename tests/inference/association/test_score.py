import numpy as np

from oddspot.inference.association.score import PermutedScores


def test_a_trait_that_the_design_takes_out_whole_scores_zero_and_not_its_rounding():
    """As where only one group has a type: the others' gain is 0."""
    rng, has = np.random.default_rng(0), np.arange(14) < 7
    gain, ones = has * rng.uniform(0.5, 2, (20, 14)), np.ones((20, 14))
    level = gain / np.linalg.norm(gain, axis=1, keepdims=True)
    columns = np.stack([gain, level, rng.normal(size=(20, 14)), ones, ones, ones], axis=1)
    trait = np.where(has, 0.7, -0.7).astype(np.float32)[None, None]
    scores = PermutedScores(columns[None].astype(np.float32), trait, np.array([0, 14]))
    assert not scores.t().any()
    assert scores.t(rng.permutation(14)[None]).all()
