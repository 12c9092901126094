"""Taking turns over a network that loses and delays messages, after Lamport's bakery algorithm.

Each player holds a ticket, and may move only while its ticket is lower than every neighbour's.
After moving it takes one that is higher than all of theirs. What it has heard of a neighbour's
ticket can only be too low, so it may wait needlessly, but it never moves out of turn. And since
a ticket travels with the move before it, a player always knows its neighbours' last moves.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

# A neighbour that is quiet for longer has left the game.
SILENCE = 1.0


@dataclass(frozen=True)
class Ticket:
    number: int
    heard: Mapping[str, int]  # the holder's knowledge of its neighbours' numbers


class Turns:
    def __init__(self, name: str, rivals: Collection[str]) -> None:
        self._name, self._rivals = name, rivals
        self._number = 0
        self._started: float | None = None

    def ticket(self, theirs: Mapping[str, Ticket]) -> Ticket:
        return Ticket(self._number, {name: ticket.number for name, ticket in theirs.items()})

    def take(self, theirs: Mapping[str, Ticket], now: float) -> bool:
        """Whether this player moves now, given the tickets of the rivals who are not silent."""
        self._started = now if self._started is None else self._started
        if len(theirs) < len(self._rivals) and now < self._started + SILENCE:
            return False
        # A rival that has not echoed this ticket may not know that this player has joined.
        for name, ticket in theirs.items():
            echoed = ticket.heard.get(self._name) == self._number
            if not echoed or (ticket.number, name) < (self._number, self._name):
                return False
        self._number = 1 + max([self._number, *(ticket.number for ticket in theirs.values())])
        return True
