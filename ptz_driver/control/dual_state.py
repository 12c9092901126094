"""The dual-state PD controller of Qureshi and Terzopoulos, "Surveillance camera scheduling".

A plain PD controller chases noise for ever, and the picture shakes. This one *acts* until the
error is small, then *maintains*: it commands nothing until the error is large again.
"""

from dataclasses import dataclass

import numpy as np

from ptz_driver.model.projection import Floats


@dataclass(frozen=True)
class Tuning:
    """Thresholds are in the error's own unit. With all three at zero this is a plain PD."""

    proportional: float = 8.0  # per second
    derivative: float = 0.05
    act_above: float = 0.015
    rest_below: float = 0.004
    rest_below_rate: float = 0.02  # a goal that moves faster is followed without pauses


class DualStatePD:
    """Controls one or more axes that start and stop together."""

    def __init__(self, tuning: Tuning, trusts_rate: bool = False) -> None:
        """One that trusts the goal's rate leaves with a fast goal, and does not wait for the error
        to grow. A rate that is measured in a picture is too noisy for that."""
        self.tuning, self._trusts_rate = tuning, trusts_rate
        self._previous: tuple[float, Floats] | None = None

    @property
    def acting(self) -> bool:
        return self._previous is not None

    def rest(self) -> None:
        self._previous = None

    def update(
        self,
        error: Floats,
        goal_rate: Floats,
        now: float,
        tolerance: float = 0,
        fed_forward: Floats | float = 0.0,
    ) -> Floats:
        """The rate to command. A tolerance widens the band in which a resting head stays put.
        The part of the error that is ``fed_forward`` is the caller's to remove."""
        tuning, size = self.tuning, np.abs(error).max()
        fast = np.abs(goal_rate).max() >= tuning.rest_below_rate
        if self.acting:
            act = size >= tuning.rest_below or fast
        elif fast and self._trusts_rate:
            act = size >= tolerance
        else:
            act = size >= max(tuning.act_above, tolerance)
        if not act:
            self.rest()
            return np.zeros_like(error)

        error = error - fed_forward
        rate = goal_rate + tuning.proportional * error
        if self._previous is not None and now > self._previous[0]:
            then, earlier_error = self._previous
            rate += tuning.derivative * (error - earlier_error) / (now - then)
        self._previous = now, error
        return rate
