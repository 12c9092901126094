"""What follows when a node's process ends. ``ptz up`` and the launch files both go by this."""

from ptz_coverage.model.errors import InputError, RunError
from ptz_coverage.ros.bringup.graph import NodeSpec

BAD_INPUT = 2

_DELAYS = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0)  # after the first early end in a row, the second, …
_SETTLED = 10.0  # seconds of life after which a node has worked
_HOPELESS = 3  # failures in a row


class Restarts:
    """For one node, which is started at ``now``."""

    def __init__(self, node: NodeSpec, now: float) -> None:
        self._node, self._started = node, now
        self._has_worked = False
        self._early_ends = self._failures = 0
        self.count = 0

    def delay(self, code: int, now: float) -> float | None:
        """The seconds until it is to start again, or None if the run is over.

        Raises an error if starting again cannot help. A node that has worked is never given up:
        its trouble, such as a site file that is being edited, must not stop all the others.
        """
        name, ends_the_run = self._node.full_name, self._node.ends_the_run
        if code == 0 and ends_the_run:
            return None
        if code == BAD_INPUT and (self.count == 0 or ends_the_run):
            raise InputError(f"the node {name} cannot go on, for the reason that it gave above")
        if now - self._started >= _SETTLED:
            self._has_worked, self._early_ends, self._failures = True, 0, 0
        # Below zero it was killed, which says nothing against the node.
        self._failures = self._failures + 1 if code > 0 else 0
        if self._failures >= _HOPELESS and (ends_the_run or not self._has_worked):
            raise RunError(f"the node {name} failed {_HOPELESS} times in a row; stopped the rest")
        delay = _DELAYS[min(self._early_ends, len(_DELAYS) - 1)]
        self._started = now + delay
        self._early_ends += 1
        self.count += 1
        return delay


def describe_restart(node: NodeSpec, code: int, delay: float) -> str:
    how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
    return f"{node.full_name} {how}; starting it again" + f" in {delay:g} s" * bool(delay)
