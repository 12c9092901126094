"""Least squares that finds the wrong measurements and leaves them out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import approx_fprime, least_squares
from scipy.special import fdtrc

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.errors import InputError

Misses = Callable[[Floats], Floats]  # from parameters to each measurement's error (n, 2)

_STARTS = 6
_ROUNDS = 10
_FALSE_ALARM = 0.01  # the chance of calling one of a sound set wrong
_TRUST = 4  # the usual noise counts as this many degrees of freedom beside the noise found


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: Floats
    covariance: Floats
    errors: Floats  # the length of each measurement's miss
    kept: Bools

    @property
    def rms(self) -> float:
        """Of the measurements that were kept."""
        return math.sqrt(np.mean(self.errors[self.kept] ** 2))

    def deviation(self, parameters: slice) -> float:
        """The standard deviation of these parameters, in the direction where it is greatest."""
        return math.sqrt(abs(np.linalg.eigvalsh(self.covariance[parameters, parameters])[-1]))


@dataclass(frozen=True, eq=False)
class RobustModel:
    misses: Misses
    noise: float  # what is usual in each coordinate of a sound measurement
    unknowns: int  # how many of the parameters the measurements decide
    stiffness: Floats | float = 0.0  # the miss that is charged for each unit of each parameter

    def fit(self, guesses: Floats) -> Fit:
        """Least trimmed squares from the best guesses; then all that agree with it come back."""
        if not len(guesses):
            raise InputError("no pose fits these points")
        errors = np.array([self._errors(guess) for guess in guesses])
        count = errors.shape[1]
        enough = math.ceil((self.unknowns + 1) / 2)
        core = min(count, max(enough, (count + enough) // 2))
        best = np.argsort((np.sort(errors)[:, :core] ** 2).sum(axis=1))[:_STARTS]
        fit = min((self._trimmed(guesses[row], core) for row in best), key=lambda fit: fit.rms)
        for _ in range(_ROUNDS):
            kept = fit.kept | self._agreeing(fit)
            if (kept == fit.kept).all():
                break
            fit = self._refine(fit.parameters, kept)
        # A few noisy points can also fit a false pose, from which a sound one looks wrong.
        whole = self._refine(guesses[(errors**2).sum(axis=1).argmin()], np.ones(count, bool))
        return whole if self._as_good(whole, fit) else fit

    def _errors(self, parameters: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self.misses(parameters), axis=1))

    def _trimmed(self, guess: Floats, core: int) -> Fit:
        def nearest(errors: Floats) -> Bools:
            return np.asarray(errors.argsort().argsort() < core)

        fit = self._refine(guess, nearest(self._errors(guess)))
        kept = nearest(fit.errors)
        return fit if (kept == fit.kept).all() else self._refine(fit.parameters, kept)

    def _refine(self, start: Floats, kept: Bools) -> Fit:
        def residuals(parameters: Floats) -> Floats:
            return np.append(self.misses(parameters)[kept], self.stiffness * parameters)

        found = least_squares(residuals, start, x_scale="jac", max_nfev=60)
        errors = self._errors(found.x)
        # The ridge leaves what the measurements cannot tell with a huge variance, not with none.
        _, strengths, axes = np.linalg.svd(found.jac, full_matrices=False)
        spread = axes.T / (strengths**2 + 1e-18 * strengths[0] ** 2 + 1e-30) @ axes
        return Fit(found.x, self._variance(errors[kept])[0] * spread, errors, kept)

    def _variance(self, errors: Floats) -> tuple[float, int]:
        """Of one coordinate, and its degrees of freedom."""
        freedom = _TRUST + max(0, 2 * len(errors) - self.unknowns)
        return float(_TRUST * self.noise**2 + errors @ errors) / freedom, freedom

    def _as_good(self, whole: Fit, trimmed: Fit) -> bool:
        """An F-test of what was gained by leaving some out."""
        if trimmed.kept.all():
            return whole.rms < trimmed.rms
        errors, left_out = trimmed.errors[trimmed.kept], 2 * np.count_nonzero(~trimmed.kept)
        variance, freedom = self._variance(errors)
        gain = max(float(whole.errors @ whole.errors - errors @ errors), 0) / left_out
        return bool(fdtrc(left_out, freedom, gain / variance) > _FALSE_ALARM / len(whole.errors))

    def _agreeing(self, fit: Fit) -> Bools:
        """An F-test of each miss against the noise and the fit's own covariance at that place."""
        variance, freedom = self._variance(fit.errors[fit.kept])
        misses = self.misses(fit.parameters)
        slopes = approx_fprime(fit.parameters, lambda at: self.misses(at).ravel(), 1e-6)
        slopes = slopes.reshape(len(misses), 2, -1)
        uncertainty = slopes @ fit.covariance @ slopes.swapaxes(1, 2)
        uncertainty += max(variance, self.noise**2) * np.eye(2)
        ratio = np.einsum("ni,nij,nj->n", misses, np.linalg.pinv(uncertainty), misses) / 2
        return np.asarray(fdtrc(2, freedom, np.abs(ratio)) > _FALSE_ALARM / len(misses))
