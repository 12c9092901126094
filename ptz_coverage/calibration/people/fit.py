"""One round of estimation: match people by the present values, and adjust the values to them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.adjustment import (
    BOX_DEVIATIONS,
    CROWD_DEVIATIONS,
    Adjustment,
    Evidence,
    Layout,
)
from ptz_coverage.calibration.people.geometry import Optics
from ptz_coverage.calibration.people.matching import FAR_APART, Overlap, group
from ptz_coverage.calibration.people.selection import Block, Hypothesis, Posterior, select
from ptz_coverage.calibration.people.tracklets import Tracklets, find_tracklets
from ptz_coverage.calibration.people.window import Observations
from ptz_coverage.model.arrays import Floats

_LEAST_BOXES = 20
_MOST_STEPS, _LOOSE_STEPS = 4, 3
_SMALL_STEP = 0.003  # radians
_USUAL_RANGE = 15.0
_TYPED_SITE = 3.0  # the logarithm of the odds against it, so that a right file is left alone
_OTHER_PEOPLE = 0.3, 6.0  # the deviation and the penalty of a mean height that is not the site's


@dataclass(frozen=True, eq=False)
class Scene:
    """Some slices, as they look by one set of values."""

    seen: Observations
    optics: Optics
    tracklets: Tracklets

    @classmethod
    def of(cls, layout: Layout, seen: Observations, values: Floats, height: float) -> "Scene":
        optics = Optics.of(layout.cameras, layout.split(values), seen)
        return cls(seen, optics, find_tracklets(seen, optics, height))


@dataclass(frozen=True, eq=False)
class Fit:
    scene: Scene
    overlaps: list[Overlap]
    evidence: Evidence
    linearised_at: Floats
    posterior: Posterior

    def given(self, layout: Layout, priors: Sequence[par.Gaussian]) -> Posterior:
        """What the same evidence says under other priors for the cameras."""
        blocks = _blocks(layout, [[Hypothesis("", prior)] for prior in priors])
        chosen = [0] * len(priors) + self.posterior.chosen[len(priors) :]
        return Posterior(self.evidence, self.linearised_at, blocks, chosen)

    @cached_property
    def matches(self) -> dict[int, float]:
        """For each camera, how many of its tracklets another camera confirms."""
        tracklets, matched = self.scene.tracklets, np.zeros(len(self.scene.tracklets), bool)
        for overlap in self.overlaps:
            matched[overlap.pairs] = True
        counts = np.bincount(tracklets.cameras, tracklets.weights * matched)
        return defaultdict(float, enumerate(counts.tolist()))


def fit(
    layout: Layout,
    scene: Scene,
    overlaps: list[Overlap],
    values: Floats,
    hypotheses: Sequence[Sequence[Hypothesis]],
    height: float,
) -> Fit | None:
    """``scene`` is by ``values``. None if too few people were seen."""
    tracklets = scene.tracklets
    if not tracklets.walking.any():
        return None
    adjustment = Adjustment(layout, scene.seen, tracklets, group(tracklets, overlaps), height)
    if len(adjustment) < _LEAST_BOXES:
        return None
    adjustment.settle(values)
    adjustment.settle(values)
    # Far from the answer everything fits badly, so the evidence for moving looks weak. It is
    # weighed only after a few steps in which every camera was free to move.
    loose = _blocks(layout, [own[1:2] or own for own in hypotheses])
    for _ in range(_LOOSE_STEPS * any(overlap.gap > FAR_APART for overlap in overlaps)):
        step = Posterior(adjustment.evidence(values), values, loose, [0] * len(loose)).mean - values
        adjustment.follow(step)
        values = values + step
    for _ in range(_MOST_STEPS):
        evidence = adjustment.evidence(values)
        result = Fit(
            scene, overlaps, evidence, values, _posterior(layout, evidence, values, hypotheses)
        )
        step = result.posterior.mean - values
        if largest_change(layout, step) < _SMALL_STEP:
            break
        adjustment.follow(step)
        values = result.posterior.mean
    return result if np.isfinite(result.posterior.mean).all() else None


def largest_change(layout: Layout, step: Floats) -> float:
    """Roughly the angle by which it turns the worst camera's rays."""
    parts = [
        (
            np.abs(own[par.POSITION]).max() / _USUAL_RANGE,
            np.abs(own[par.TURN]).max(),
            own[6:].std() / 3,
        )
        for own in layout.split(step)
    ]
    return float(np.max(parts))


def _posterior(
    layout: Layout, evidence: Evidence, values: Floats, hypotheses: Sequence[Sequence[Hypothesis]]
) -> Posterior:
    """A site was surveyed, though some entries may be rough; or it was typed, though some may be
    exact. Deciding camera by camera would leave the last wrong one to hold the others' frame."""
    surveyed = select(evidence, values, _blocks(layout, hypotheses))
    typed = [
        [own[1]._replace(penalty=0.0), own[0]._replace(penalty=own[1].penalty)]
        if own[0].name == "exact"
        else own
        for own in hypotheses
    ]
    if all(own is same for own, same in zip(hypotheses, typed, strict=True)):
        return surveyed
    rough = select(evidence, values, _blocks(layout, typed))
    return rough if rough.score - _TYPED_SITE > surveyed.score else surveyed


def _blocks(layout: Layout, hypotheses: Sequence[Sequence[Hypothesis]]) -> list[Block]:
    def around_zero(*deviations: float) -> par.Gaussian:
        return par.Gaussian(np.zeros(len(deviations)), np.diag(np.square(deviations)))

    (usual, *shape), (unusual, penalty) = CROWD_DEVIATIONS, _OTHER_PEOPLE
    heights = [Hypothesis("", around_zero(usual)), Hypothesis("", around_zero(unusual), penalty)]
    rest = around_zero(*shape, *BOX_DEVIATIONS * len(layout.cameras))
    return [
        *map(Block, layout.blocks, hypotheses),
        Block(slice(layout.crowd, layout.crowd + 1), heights),
        Block(slice(layout.crowd + 1, layout.size), [Hypothesis("", rest)]),
    ]
