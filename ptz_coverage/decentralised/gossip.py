"""What cameras tell each other when there is no centre."""

from dataclasses import dataclass

from ptz_coverage.arrays import Ints
from ptz_coverage.decentralised.turns import Ticket
from ptz_coverage.tracking.beliefs import Beliefs
from ptz_coverage.tracking.scan import Scan


@dataclass(frozen=True, eq=False)
class Gossip:
    """All that a camera tells its neighbours. Each replaces the last, so a loss heals itself."""

    time: float
    scans: list[Scan]  # its own, since the last gossip
    beliefs: Beliefs
    ticket: Ticket | None  # None from a camera that cannot move now
    claim: Ints  # the tracks that its view is for
