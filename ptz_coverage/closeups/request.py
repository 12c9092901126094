"""What a camera's agent is asked, and what it answers."""

from dataclasses import dataclass, field
from typing import Literal

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.signature import Signature

State = Literal["free", "searching", "tracking", "lost", "held"]
Outcome = Literal["", "recorded", "not found", "lost", "stopped"]

_LONGEST_COAST = 3.0  # for which a person is taken to walk straight on


@dataclass(frozen=True, eq=False)
class CloseupRequest:
    """Repeats with the same serial are optional. They only bring the position up to date."""

    serial: int
    person: int
    seconds: float  # 0: stop
    time: float
    position: Floats  # of the person's middle
    velocity: Floats
    signature: Signature = field(default_factory=Signature)
    companions: tuple[int, ...] = ()  # others who have been close up in this picture all along

    def position_at(self, time: float) -> Floats:
        return self.position + self.velocity * min(time - self.time, _LONGEST_COAST)


@dataclass(frozen=True)
class Progress:
    """Of the request in hand, or else of the last one."""

    state: State = "free"
    serial: int = 0
    person: int = 0
    recorded: float = 0.0
    outcome: Outcome = ""

    @property
    def busy(self) -> bool:
        return self.state not in ("free", "held")
