"""What is believed of one camera: its hypotheses, its estimate, and the values that are in use."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.latency import LatencyEstimator
from ptz_coverage.calibration.people.selection import Hypothesis
from ptz_coverage.calibration.people.verdicts import errors, undetermined
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.calibration import CameraCalibration, LearnedCamera, Tolerances, Verdict
from ptz_coverage.model.cameras import PtzCamera, Uncertainty
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Site

ALARM_TIME = 10.0  # for which a sudden change is told

# Logarithms of the odds against a hypothesis.
_ROUGH, _KNOCKED, _REMOUNTED = 3.0, 12.0, 25.0
_SUDDEN = 2.0  # times an error that is worth a word
_LATENCY_STEP, _WRONG_LATENCY, _KNOWN_LATENCY = 0.03, 0.1, 0.04
_KNOWN_ZOOM = 0.03
_RECENT_SHOTS = 30
_PATIENCE = 12  # seconds with people, in which ordinary work may verify a head
_EXPLORING = 45  # seconds with people, at the most


class Belief:
    def __init__(self, site: Site, name: str, learned: LearnedCamera | None, applies: bool) -> None:
        """Unless it ``applies`` what it finds, the values in use stay those that it began with."""
        self.camera, self._applies = site.cameras[name], applies
        self._within = within = site.calibration.tolerances.get(name, Tolerances())
        self.typed = par.typed_prior(self.camera, within)
        exact = par.exact_prior(self.camera, within)
        self._hypotheses = [Hypothesis("exact", exact), Hypothesis("rough", self.typed, _ROUGH)]
        self._outside: Floats | None = None
        self.learned = learned or LearnedCamera(exact.mean, self.typed.covariance, exact.covariance)
        self.changed = False  # since the learned file was read
        if learned is not None:
            self.hold()
        self.in_use, self._latency = self.learned.values, self.learned.latency
        self._deviations = np.sqrt(np.diag(self.learned.relative_covariance))
        self.latencies = LatencyEstimator()
        self.slices = self._explored = 0
        self.most_matches = 0.0
        self._errors: list[str] = []
        self._aim_error = 0.0
        self._alarm = "", -math.inf
        self.unmatched = self.exploring = self._zoom_found = False
        self.recent_zooms = deque[float](maxlen=_RECENT_SHOTS)  # nominal
        self._fitted_zooms: list[float] = []  # those at the last fit, so that margins rest between

        centre = np.append(site.floor.corners.mean(axis=0), 0)
        self._range = max(float(np.linalg.norm(self.camera.mount.position - centre)), 5.0)
        if isinstance(self.camera, PtzCamera):
            half_width = site.visibility.half_width(self.camera.head.lens)
            self._working_zoom = math.log(self._range / half_width)

    @property
    def hypotheses(self) -> list[Hypothesis]:
        if (mount := self._outside) is None:
            return self._hypotheses
        return [h._replace(prior=par.with_mount(h.prior, mount)) for h in self._hypotheses]

    @property
    def unpinned(self) -> par.Gaussian:
        """The prior that it would have if the site file and TF did not hold any of it."""
        own, usual = self._within, Tolerances()
        usual = replace(usual, zoom_bend=own.zoom_bend, zoom_ends=own.zoom_ends)
        usual = replace(usual, axis_scale=own.axis_scale, video_delay=own.video_delay)
        return par.typed_prior(self.camera, usual)._replace(mean=self.in_use)

    def as_now(self) -> list[Hypothesis]:
        """It is as it has been estimated, or else it has been knocked."""
        known = par.known_prior(par.Gaussian(self.learned.values, self.learned.relative_covariance))
        knocked = Hypothesis("knocked", par.knocked_prior(known), _KNOCKED)
        held = self._within.pinned or self._outside is not None
        return [Hypothesis("known", known)] + [knocked] * (not held)

    def hold(self) -> None:
        """Take the estimate for the prior, because the evidence behind it is not at hand."""
        self._hypotheses = [*self.as_now(), Hypothesis("rough", self.typed, _REMOUNTED)]

    def knocked(self, values: Floats, now: float) -> None:
        change = values - self.learned.values
        self.learned, self._explored = replace(self.learned, values=values, verified=False), 0
        self._raise_alarm("has moved: ", errors(self.camera, change, self._deviations), now)
        self.hold()
        del self._hypotheses[0]  # the few seconds since are too little to hold it by
        self.in_use, self.most_matches = values if self._applies else self.in_use, 0.0

    def pin(self, mount: Frame) -> bool:
        """Someone else owns the mount. True if it is noticeably not the one that was estimated."""
        self._outside, before = par.values_of(self.camera, mount), self.learned.values
        self.in_use, values = (np.append(self._outside, v[6:]) for v in (self.in_use, before))
        self.learned = replace(self.learned, values=values)
        return bool(errors(self.camera, values - before, self._deviations))

    def update(self, learned: LearnedCamera, deviations: Floats, best: Floats, now: float) -> None:
        """``best`` is the estimate, or what it would be if nothing were pinned."""
        self.learned, self._deviations = replace(learned, latency=self.learned.latency), deviations
        self._fitted_zooms = list(self.recent_zooms)
        if self._applies:
            step = errors(self.camera, learned.values - self.in_use, deviations, _SUDDEN)
            self._raise_alarm("was wrong, and has been corrected: ", step, now)
            self.changed |= learned.verified or bool(step)
            self.in_use = learned.values
        error = best - self.in_use
        self._errors = errors(self.camera, error, deviations)
        off = np.linalg.norm(error[par.TURN]), np.linalg.norm(error[par.POSITION]) / self._range
        self._aim_error = float(np.hypot(*off)) * bool(self._errors)

    def update_latency(self) -> None:
        found = self.latencies.estimate()
        if found is None or found[1] > _KNOWN_LATENCY:
            return
        self.learned = replace(self.learned, latency=found)
        if self._applies and not self._within.pinned and self._latency_error() > _LATENCY_STEP:
            self._latency, self.changed = found, True

    def count_second(self, has_company: bool) -> None:
        """One more second with people. Exploring lasts while it can still be of use."""
        if isinstance(self.camera, PtzCamera) and self._applies and not self._within.pinned:
            strange = has_company and not self.learned.verified and self.slices > _PATIENCE
            vague = self.slices > 0 and self._zoom_deviation() > _KNOWN_ZOOM
            # The evidence for zooms that it no longer uses fades, but the lens stays the same.
            self._zoom_found |= self.learned.verified and self.slices > 0 and not vague
            needed = strange or (vague and not self._zoom_found)
            self.exploring = needed and self._explored < _EXPLORING
            self._explored += self.exploring

    def calibration(self) -> CameraCalibration:
        spread = np.sqrt(np.diag(self.learned.relative_covariance))
        aim = math.hypot(spread[par.TURN].max(), self._aim_error)
        # A site that is too large by some share has its cameras too high by the same.
        scale = self._deviations[2] / max(self.camera.mount.position[2], 5.0)
        zoom = math.hypot(self._zoom_deviation(), scale)
        values = par.calibration_of(self.camera, self.in_use, self._latency and self._latency[0])
        return replace(values, uncertainty=Uncertainty(aim, zoom, self.exploring))

    def undetermined(self) -> list[str]:
        unknown = undetermined(self.camera, self.typed.covariance, self.learned.covariance)
        unmeasured = isinstance(self.camera, PtzCamera) and self.learned.latency is None
        return unknown + ["command latency"] * unmeasured

    def verdict(self, now: float) -> Verdict:
        found = list(self._errors)
        if (late := self._latency_error()) > _WRONG_LATENCY:
            found.append(f"command latency by {late:.2f} s")
        pinned = self._within.pinned or self._outside is not None
        if now < self._alarm[1]:
            return Verdict(self._alarm[0], wrong=True)
        if found:
            return Verdict("is pinned, but " * pinned + "is wrong: " + ", ".join(found), wrong=True)
        if self.unmatched:
            text = "finds people where the other cameras see nobody; check its position and yaw"
            return Verdict(text, wrong=True)
        text = "agrees with the other cameras"
        if not self.learned.verified:
            text = "not verified: " + (
                "it has shared too few people with another camera"
                if self.slices
                else "it has given no boxes of people who walk"
            )
        text += "; pinned" * pinned + "; exploring" * self.exploring
        if self.slices and not self._within.pinned and (unknown := self.undetermined()):
            text += f"; not determined: {', '.join(unknown)}"
        return Verdict(text, verified=self.learned.verified)

    def _raise_alarm(self, opening: str, found: list[str], now: float) -> None:
        if found:
            self._alarm = opening + ", ".join(found), now + ALARM_TIME

    def _latency_error(self) -> float:
        if self.learned.latency is None or not isinstance(self.camera, PtzCamera):
            return 0.0
        in_use = self._latency[0] if self._latency else self.camera.head.latency
        return abs(self.learned.latency[0] - in_use)

    def _zoom_deviation(self) -> float:
        """Where the head works. At first that is taken to be the zoom that makes the middle of the
        floor just sharp enough."""
        if not isinstance(self.camera, PtzCamera):
            return 0.0
        knots, deviations = par.zoom_knots(self.camera), self._deviations[par.ZOOM]
        if self._zoom_found and self._fitted_zooms:
            return float(np.interp(self._fitted_zooms, knots, deviations).mean())
        zooms = np.maximum.accumulate(knots + self.in_use[par.ZOOM])
        return float(np.interp(self._working_zoom, zooms, deviations))
