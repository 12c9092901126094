"""How fast an axis truly goes for a rate that is asked."""

import math
from collections.abc import Sequence

_MIDDLE = 0.15  # of the top speed; here the gain holds, whatever the power
_GAINS = (0.1, 8.0)
_POWERS = (1.0, 2.5)
_BEND = 0.3  # how readily an error is put down to the power, and not to the gain


class SpeedCurve:
    """A power law, since many heads keep their low speed codes for very slow turns."""

    def __init__(self, top: float, bends: bool) -> None:
        self._middle, self._bend = _MIDDLE * top, _BEND if bends else 0.0
        self.gain = self.power = 1.0

    def speed(self, rate: float) -> float:
        if self.power == 1:
            return self.gain * rate
        return float(self.gain * rate * (abs(rate) / self._middle) ** (self.power - 1))

    def rate_for(self, speed: float) -> float:
        """Of a speed that is not negative."""
        if self.power == 1:
            return speed / self.gain
        return float(self._middle * (speed / self.gain / self._middle) ** (1 / self.power))

    def correct(self, ratio: float, rates: Sequence[tuple[float, float]]) -> None:
        """The axis went so many times as far as foreseen, at these rates for these seconds.

        This is a step of normalised least mean squares on the logarithms.
        """
        travel = [(abs(self.speed(rate)) * seconds, abs(rate)) for rate, seconds in rates if rate]
        level = sum(far * math.log(rate / self._middle) for far, rate in travel)
        level /= sum(far for far, _ in travel)
        step = math.log(ratio) / (1 + self._bend * level**2)
        power = min(max(self.power + self._bend * level * step, _POWERS[0]), _POWERS[1])
        gain = self.gain * ratio * math.exp((self.power - power) * level)
        self.gain = min(max(gain, _GAINS[0]), _GAINS[1])
        if self.gain == gain:  # the power must not make up for a gain that is held back
            self.power = power
