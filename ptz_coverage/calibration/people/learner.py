"""Self-calibration while a site runs.

Boxes and the heads' readings are gathered into slices of one second. Every few seconds the kept
slices are matched afresh and all cameras are adjusted to them. In between, the newest slices alone
are checked for a camera that has just been knocked.
"""

import math
from collections.abc import Mapping

import numpy as np

from ptz_coverage.calibration.people import parameters as par
from ptz_coverage.calibration.people.adjustment import Layout
from ptz_coverage.calibration.people.belief import Belief
from ptz_coverage.calibration.people.cross_check import cross_check, unmatched
from ptz_coverage.calibration.people.fit import Fit, Scene, fit, largest_change
from ptz_coverage.calibration.people.knocks import KnockDetector
from ptz_coverage.calibration.people.matching import Overlap, find_overlaps
from ptz_coverage.calibration.people.selection import inverse
from ptz_coverage.calibration.people.verdicts import undetermined
from ptz_coverage.calibration.people.window import Collector, Observations, Slice, Window
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.calibration import CameraCalibration, LearnedCamera, Verdict
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Site, person_height

_FIT_EVERY = (3, 30)  # slices: while the values move, and at the most once they rest
_RESTING = math.radians(0.4)
_RECENT, _CHECK_EVERY, _SINCE_KNOCK = 10, 2, 4  # slices
_VERIFYING_MATCHES = 15
_FADED, _MATURE = 0.25, 90  # of the most matches that a camera has had, after so many slices
_PIN_OVERRULED = 15.0  # the logarithm of the odds


class Learner:
    def __init__(
        self, site: Site, learned: Mapping[str, LearnedCamera] | None = None, applies: bool = True
    ) -> None:
        """Unless it ``applies`` what it finds, it only says what is wrong."""
        self._site, self._height = site, person_height(site)
        self.beliefs = {n: Belief(site, n, (learned or {}).get(n), applies) for n in site.cameras}
        self._layout = Layout(list(site.cameras.values()))
        self._collector, self.window = Collector(site), Window(len(site.cameras))
        self._nuisance = np.zeros(self._layout.size - self._layout.crowd)
        self._knocks = KnockDetector(site, self._layout)
        self._slices, self._fit_every = 0, _FIT_EVERY[0]
        self._fit_due = self._check_due = _FIT_EVERY[0]
        self.last_fit: Fit | None = None

    def add_boxes(self, name: str, time: float, boxes: Floats) -> None:
        """``time`` is that of the exposure by the site file, without any learned delay."""
        self._collector.add_boxes(name, time, boxes)

    def add_telemetry(self, name: str, readings: Floats, commands: Floats) -> None:
        """Rows of time and nominal axes, and of time and the rates that were commanded."""
        self._collector.add_readings(name, readings)
        self.beliefs[name].latencies.add(readings, commands)

    def pin(self, name: str, mount: Frame, now: float) -> None:
        """Someone else says where this camera is."""
        if self.beliefs[name].pin(mount):
            self.window.forget(list(self.beliefs).index(name), now)

    def step(self, now: float) -> bool:
        """Work on what has come. True if there was anything."""
        if not self.gather(now):
            return False
        if self._slices >= self._check_due:
            self._check_recent(now)
        if self._slices >= self._fit_due:
            self.refit(now)
        return True

    def gather(self, now: float) -> bool:
        """Keep the slices that are complete, if somebody walks in them."""
        before, beliefs = self._slices, list(self.beliefs.values())
        for new in self._collector.complete(now):
            if self._scene([new]).tracklets.walking.any():
                self.window.add(new)
                self._slices += 1
                for camera in {shot.camera for shot in new.shots}:
                    beliefs[camera].slices += 1
                for shot in new.shots:
                    if shot.axes is not None:
                        beliefs[shot.camera].recent_zooms.append(float(np.median(shot.axes[:, 2])))
                for belief in beliefs:
                    belief.count_second(any(b.slices for b in beliefs if b is not belief))
        return self._slices > before

    def refit(self, now: float) -> float:
        """Adjust all cameras to the whole window. Returns roughly how far that turned the worst."""
        beliefs, before = self.beliefs.values(), self._values()
        hypotheses, change = [belief.hypotheses for belief in beliefs], 0.0
        if (scene := self._scene_of(self.window.slices)) and (
            result := fit(
                self._layout, scene, self._overlaps(scene), before, hypotheses, self._height
            )
        ):
            self._adopt(result, now)
            change = largest_change(self._layout, self._values() - before)
        for belief in beliefs:
            belief.update_latency()
        resting = change < _RESTING and not any(belief.exploring for belief in beliefs)
        soonest, latest = _FIT_EVERY
        self._fit_every = min(round(1.5 * self._fit_every), latest) if resting else soonest
        self._fit_due = self._slices + self._fit_every
        return change

    def calibrations(self) -> dict[str, CameraCalibration]:
        return {name: belief.calibration() for name, belief in self.beliefs.items()}

    def verdicts(self, now: float) -> dict[str, Verdict]:
        return {name: belief.verdict(now) for name, belief in self.beliefs.items()}

    def _adopt(self, result: Fit, now: float) -> None:
        layout, posterior, beliefs = self._layout, result.posterior, list(self.beliefs.values())
        self.last_fit, self._nuisance = result, posterior.mean[layout.crowd :]
        self._knocks.usual_gaps = {overlap.cameras: overlap.gap for overlap in result.overlaps}
        rough = result.given(layout, [belief.typed for belief in beliefs]).covariance
        given_others = inverse(posterior.covariance[: layout.crowd, : layout.crowd])
        values = self._undetermined_as_before(result, rough)
        for number, (belief, block) in enumerate(zip(beliefs, layout.blocks, strict=True)):
            matches, old = result.matches[number], belief.learned
            if self._slices > _MATURE and matches < _FADED * belief.most_matches:
                belief.hold()
                belief.most_matches = 0.0
                continue
            verified = bool(old.verified or matches >= _VERIFYING_MATCHES)
            belief.most_matches = max(belief.most_matches, matches) * verified
            covariance = min(rough[block, block], old.covariance, key=_log_volume)
            learned = LearnedCamera(
                values[block], covariance, inverse(given_others[block, block]), None, verified
            )
            score, best = posterior.under(number, belief.unpinned)
            gain = score - posterior.under(number, posterior.hypothesis(number).prior)[0]
            best = best if gain > _PIN_OVERRULED else values[block]
            belief.update(learned, np.sqrt(np.diag(posterior.covariance)[block]), best, now)
            belief.unmatched = unmatched(self._site, result, number)

    def _undetermined_as_before(self, result: Fit, rough: Floats) -> Floats:
        """The posterior's mean, given that whatever cannot be learned has its prior's value."""
        posterior, size = result.posterior, self._layout.size
        held, wanted = np.zeros(size, bool), np.zeros(size)
        for number, belief in enumerate(self.beliefs.values()):
            block, prior = self._layout.blocks[number], posterior.hypothesis(number).prior
            wanted[block] = prior.mean
            held[block] = np.diag(prior.covariance) < 2 * par.LEAST_DEVIATION**2
            for name in undetermined(belief.camera, belief.typed.covariance, rough[block, block]):
                if posterior.hypothesis(number).name != "knocked":
                    held[block][par.quantities(belief.camera)[name]] = True
        covariance = posterior.covariance[:, held]
        mean = (
            posterior.mean
            + covariance @ inverse(covariance[held]) @ (wanted - posterior.mean)[held]
        )
        return np.where(held, wanted, mean)

    def _check_recent(self, now: float) -> None:
        self._check_due, recent = self._slices + _CHECK_EVERY, self.window.slices[-_RECENT:]
        if len(self.window.slices) <= _RECENT or not (scene := self._scene_of(recent)):
            return
        beliefs, overlaps = list(self.beliefs.values()), self._overlaps(scene)
        if not self._knocks.suspects(overlaps, beliefs):
            return
        self._check_due += _CHECK_EVERY  # a fit costs more
        hypotheses = [belief.as_now() for belief in beliefs]
        if result := fit(self._layout, scene, overlaps, self._values(), hypotheses, self._height):
            for number, values in self._knocks.confirmed(result, beliefs, self._slices).items():
                beliefs[number].knocked(values, now)
                self.window.forget(number, recent[-_SINCE_KNOCK].start)
                self._fit_every = _FIT_EVERY[0]
                self._fit_due = self._slices + self._fit_every

    def _overlaps(self, scene: Scene) -> list[Overlap]:
        verified = [belief.learned.verified for belief in self.beliefs.values()]

        def settled(pair: tuple[int, int]) -> bool:
            both = verified[pair[0]] and verified[pair[1]]
            return both and not cross_check(self._site, scene, [pair]).fails

        return find_overlaps(scene.tracklets, settled)

    def _values(self) -> Floats:
        return np.concatenate([*(b.learned.values for b in self.beliefs.values()), self._nuisance])

    def _scene(self, slices: list[Slice]) -> Scene:
        return Scene.of(self._layout, Observations.of(slices), self._values(), self._height)

    def _scene_of(self, slices: list[Slice]) -> Scene | None:
        """None where no tracklet is left, as after a lone camera has been moved."""
        scene = self._scene(slices) if any(each.shots for each in slices) else None
        return scene if scene and len(scene.tracklets) else None


def _log_volume(covariance: Floats) -> float:
    return float(np.linalg.slogdet(covariance)[1])
