"""Bayesian model selection among each camera's priors.

An entry may be exact or rough, and a camera that was learned may have been knocked since. A single
wide prior would let every error pull all cameras a little. So each camera has a few hypotheses, and
keeps its first until the evidence, given the other cameras, speaks clearly for another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptz_coverage.calibration.people.adjustment import Evidence
from ptz_coverage.calibration.people.parameters import Gaussian
from ptz_coverage.model.arrays import Floats


class Hypothesis(NamedTuple):
    name: str
    prior: Gaussian
    penalty: float = 0.0  # the logarithm of the odds against it


class Block(NamedTuple):
    where: slice
    hypotheses: Sequence[Hypothesis]


class Posterior:
    def __init__(
        self, evidence: Evidence, values: Floats, blocks: Sequence[Block], chosen: Sequence[int]
    ) -> None:
        """The evidence is linearised at ``values``. The blocks cover all of them."""
        self._values, self._blocks, self.chosen = values, blocks, list(chosen)
        self.information, gradient = evidence.information.copy(), evidence.gradient.copy()
        self._priors = [self._prior_terms(number) for number in range(len(blocks))]
        for (where, _), (information, pull) in zip(blocks, self._priors, strict=True):
            self.information[where, where] += information
            gradient[where] += pull
        self.covariance = inverse(self.information)
        self.mean = values + self.covariance @ gradient
        self._fit = float(gradient @ self.covariance @ gradient)

    @property
    def score(self) -> float:
        """The log probability of this choice of hypotheses, up to a constant."""
        twice = self._fit - np.linalg.slogdet(self.information)[1]
        for number, (where, _) in enumerate(self._blocks):
            _, (mean, covariance), penalty = self.hypothesis(number)
            twice -= (mean - self._values[where]) @ self._priors[number][1]
            twice -= np.linalg.slogdet(covariance)[1] + 2 * penalty
        return float(twice / 2)

    def hypothesis(self, number: int) -> Hypothesis:
        return self._blocks[number].hypotheses[self.chosen[number]]

    def under(self, number: int, prior: Gaussian) -> tuple[float, Floats]:
        """The log evidence for another prior of one block, up to a constant, and its mean then."""
        where = self._blocks[number].where
        own_information, own_pull = self._priors[number]
        marginal = inverse(self.covariance[where, where])
        information = marginal - own_information
        gradient = marginal @ (self.mean - self._values)[where] - own_pull
        offset = prior.mean - self._values[where]
        pull = gradient - information @ offset
        spread = np.eye(len(offset)) + prior.covariance @ information
        step = np.linalg.solve(spread, prior.covariance @ pull)
        score = offset @ (gradient + pull) + pull @ step - np.linalg.slogdet(spread)[1]
        return float(score / 2), prior.mean + step

    def gains(self, number: int) -> Floats:
        """How much likelier each of a block's hypotheses is than the chosen one, as a logarithm."""
        hypotheses = self._blocks[number].hypotheses
        if len(hypotheses) == 1:
            return np.zeros(1)
        scores = np.array([self.under(number, h.prior)[0] - h.penalty for h in hypotheses])
        return np.asarray(scores - scores[self.chosen[number]])

    def _prior_terms(self, number: int) -> tuple[Floats, Floats]:
        mean, covariance = self.hypothesis(number).prior
        information = inverse(covariance)
        return information, information @ (mean - self._values[self._blocks[number].where])


def select(evidence: Evidence, values: Floats, blocks: Sequence[Block]) -> Posterior:
    """From everyone's first hypothesis, make the best change until none is left."""
    chosen = [0] * len(blocks)
    for _ in range(2 * len(blocks)):
        posterior = Posterior(evidence, values, blocks, chosen)
        gains = [posterior.gains(number) for number in range(len(blocks))]
        wanting = [n for n in np.argsort([-gain.max() for gain in gains]) if gains[n].max() > 1e-3]
        if not wanting:
            break
        # On a large site, several at a time: most are too far apart to excuse each other.
        for number in wanting[: 1 + len(wanting) // 12]:
            chosen[number] = int(gains[number].argmax())
    return posterior


def inverse(matrix: Floats) -> Floats:
    """Of a symmetric matrix whose rows are in very different units."""
    scales = np.outer(*[np.diag(matrix) ** -0.5] * 2)
    result = np.linalg.inv(matrix * scales) * scales
    return np.asarray((result + result.T) / 2)
