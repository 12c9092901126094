"""The parts of self-calibration, each against something that is worked out another way."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import multivariate_normal

from ptz_coverage.calibration.people.adjustment import Evidence
from ptz_coverage.calibration.people.box_model import predict
from ptz_coverage.calibration.people.geometry import Optics
from ptz_coverage.calibration.people.latency import LatencyEstimator
from ptz_coverage.calibration.people.parameters import Gaussian
from ptz_coverage.calibration.people.selection import Block, Hypothesis, Posterior
from ptz_coverage.model.frames import Frame


@pytest.mark.parametrize("pitch", [0.02, 0.4, 1.5])
def test_the_derivatives_of_a_box_are_those_of_its_edges(pitch):
    height = 1 + 8 * np.sin(pitch)
    optical = Frame.from_rpy(np.array([-9 * np.cos(pitch), 0, height]), [0.1, pitch, 0]).optical()
    one, zeros = np.ones(1), np.zeros((1, 3))
    place, turned = optical.position[None], optical.rotation[None]
    optics = Optics(0.3 * one, place, turned, 1.2 * one, 0 * one, one, zeros, zeros, zeros, one)
    person, frames, step = np.array([[1.1, 2, 0.5, -1, 0.5, 0.1]]), np.zeros(1, int), 1e-6
    found = predict(optics, frames, person, 0.02)

    def slope(people=person, stride=0.02, **changes):
        return (
            predict(replace(optics, **changes), frames, people, stride).edges - found.edges
        ) / step

    for axis, nudge in enumerate(step * np.eye(6)):
        assert slope(person + nudge) == pytest.approx(found.by_person[..., axis], abs=1e-3)
    for axis, nudge in enumerate(step * np.eye(3)):
        rotations = Rotation.from_rotvec(nudge).as_matrix() @ turned
        assert slope(rotations=rotations) == pytest.approx(found.by_turn[..., axis], abs=1e-3)
        assert slope(positions=place + nudge) == pytest.approx(
            found.by_position[..., axis], abs=1e-3
        )
    assert slope(stride=0.02 + step) == pytest.approx(found.by_stride, abs=1e-3)
    assert slope(distortions=step * one) == pytest.approx(found.by_distortion, abs=1e-3)
    assert slope(times=optics.times + step) == pytest.approx(found.by_time, abs=1e-3)


def test_the_odds_of_hypotheses_are_those_of_the_marginal_likelihood():
    random = np.random.default_rng(0)
    design, measured, at = random.normal(size=(6, 4)), random.normal(size=6), random.normal(size=4)
    evidence = Evidence(design.T @ design, design.T @ (measured - design @ at))
    priors = [Gaussian(random.normal(size=2), np.diag(random.uniform(0.1, 3, 2))) for _ in range(3)]
    blocks = [
        Block(slice(0, 2), [Hypothesis("", priors[0]), Hypothesis("", priors[1], 1.5)]),
        Block(slice(2, 4), [Hypothesis("", priors[2])]),
    ]

    def likelihood(first):
        spread = np.diag(np.concatenate([np.diag(p.covariance) for p in (first, priors[2])]))
        mean = design @ np.append(first.mean, priors[2].mean)
        return multivariate_normal.logpdf(measured, mean, design @ spread @ design.T + np.eye(6))

    odds = likelihood(priors[1]) - 1.5 - likelihood(priors[0])
    first, second = (Posterior(evidence, at, blocks, [choice, 0]) for choice in (0, 1))
    assert first.gains(0) == pytest.approx([0, odds])
    assert second.score - first.score == pytest.approx(odds)
    assert first.under(0, priors[1])[1] == pytest.approx(second.mean[:2])


@pytest.mark.parametrize("latency", [0.05, 0.62])
def test_latency_is_found_though_the_motors_have_another_gain(latency):
    random, estimator = np.random.default_rng(1), LatencyEstimator()
    rates = np.repeat(random.normal(0, 0.2, (40, 3)), 50, axis=0)  # at 100 Hz
    times = np.arange(len(rates)) / 100
    axes = 0.7 * np.cumsum(np.vstack([np.zeros((round(100 * latency) + 1, 3)), rates]), 0) / 100
    for start in range(0, len(rates), 50):
        if start == 100:
            assert estimator.estimate() is None
        read = slice(start, start + 50, 10)
        readings = np.column_stack([times[read], axes[read] + random.normal(0, 3e-4, (5, 3))])
        estimator.add(readings, np.array([[times[start], *rates[start]]]))
    assert estimator.estimate()[0] == pytest.approx(latency, abs=0.011)
