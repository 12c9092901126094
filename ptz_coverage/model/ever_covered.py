"""How many people got their turn. Coverage alone cannot tell: it is as high for one person who is
covered all day as for a thousand who are each covered a while."""

from dataclasses import dataclass

from ptz_coverage.model.arrays import Bools, Ints

TURN = 2.0  # seconds, without a break

_FORGOTTEN_AFTER = 5.0
_ROUNDING = 1e-6


@dataclass
class _Person:
    seen: float
    covered_since: float | None = None
    had_turn: bool = False


class EverCovered:
    """It remembers only those who are present, so it does not grow with time."""

    def __init__(self) -> None:
        self.people = self.covered = 0
        self._present: dict[int, _Person] = {}
        self._time = 0.0

    def add(self, time: float, ids: Ints, covered: Bools) -> None:
        self._present = {
            id_: person
            for id_, person in self._present.items()
            if time - person.seen < _FORGOTTEN_AFTER or person.seen == self._time
        }
        for id_, is_covered in zip(ids.tolist(), covered.tolist(), strict=True):
            if (person := self._present.get(id_)) is None:
                person = self._present[id_] = _Person(time)
                self.people += 1
            if not is_covered:
                person.covered_since = None
            elif person.covered_since is None or person.seen != self._time:
                person.covered_since = time
            elif not person.had_turn and time - person.covered_since > TURN - _ROUNDING:
                person.had_turn = True
                self.covered += 1
            person.seen = time
        self._time = time

    @property
    def share(self) -> float:
        return self.covered / max(self.people, 1)
