"""One camera in the game with no centre. ``simulate`` and the camera node both run this."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ptz_coverage.model.arrays import Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import CameraViews, Plan, Problem
from ptz_coverage.planning.cycle import PlanningCycle, Players, list_views, round_of
from ptz_coverage.planning.decentralised.consensus import ConsensusFilter
from ptz_coverage.planning.decentralised.turns import SILENCE, Ticket, Turns
from ptz_coverage.planning.fairness import MOST_FAVOURED
from ptz_coverage.planning.priorities import Priorities
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.tracking.states import TrackStates
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose

_ROUNDING = 1e-9
# A neighbour that claims someone may still be turning to them, or have them at its picture's edge.
# So this share of what an operator has added to a weight is worth a second camera.
_BACKUP = 0.8


@dataclass(frozen=True, eq=False)
class Gossip:
    """All that a camera tells its neighbours. Each replaces the last, so a loss heals itself."""

    time: float
    scans: list[Scan]  # its own, since the last gossip
    states: TrackStates
    ticket: Ticket | None  # None from a camera that cannot move now
    claim: Ints  # the tracks that its view is for


@dataclass(frozen=True, eq=False)
class Decision:
    tracks: Targets
    plan: Plan
    setpoint: Setpoint


class Player:
    """The planner of one camera. Out of turn it only stays with the people that it has."""

    def __init__(self, ordinary: float = 1.0) -> None:
        """No weight is above ``ordinary`` unless an operator has said so."""
        self._ordinary = ordinary
        self.claim: Ints = np.zeros(0, np.int64)
        self.taken: Ints | None = None  # the neighbours' claims, when it is this camera's turn

    def plan(self, problem: Problem) -> Plan:
        if not any(len(candidates.views) for candidates in problem.camera_views):
            return Plan({}, "feasible")
        (candidates,), ids = problem.camera_views, problem.targets.ids
        weights = problem.targets.weights
        row = candidates.best_row(np.isin(ids, self.claim), weights)
        if self.taken is not None:
            free = ~np.isin(ids, self.taken)
            worth = 1.0 * free
            if weights is not None:
                worth = np.where(free, weights, _BACKUP * np.maximum(weights - self._ordinary, 0))
            response, gains = candidates.best_row(worth > 0, worth), candidates.views.weigh(worth)
            if gains[response] > gains[row] + _ROUNDING:
                row = response
        return Plan({candidates.camera.name: candidates.aim(row)}, "feasible")


class Peer:
    def __init__(
        self,
        site: Site,
        name: str,
        neighbours: Collection[str],
        maker: ViewMaker,
        random: np.random.Generator,
        priorities: Priorities | None = None,
    ) -> None:
        self._site, self._name, self._maker = site, name, maker
        self._filter = ConsensusFilter(site.visibility, random)
        self._rivals = [camera.name for camera in site.ptz_cameras if camera.name in neighbours]
        self._turns = Turns(name, self._rivals)
        self._player = Player(MOST_FAVOURED if site.planning.fairness else 1.0)
        self._cycle = PlanningCycle(site, self._player)
        self.priorities = self._cycle.priorities = priorities or Priorities()
        self._scans: list[Scan] = []
        self._heard: dict[str, Gossip] = {}
        self._heard_at: dict[str, float] = {}
        self._listed: tuple[int, Targets, CameraViews] | None = None
        self._playing = False

    def tracks(self, now: float) -> Targets:
        return self._filter.tracker.tracks(now)

    @property
    def unshown_looks(self) -> int:
        return self._cycle.unshown_looks

    def take_over(self, states: TrackStates, claim: Ints) -> None:
        """Start from a tracker's last tracks and a planner's last choice, so that no head jumps."""
        self._filter.tracker.states, self._player.claim = states, claim

    def see(self, scan: Scan) -> None:
        scan = self._site.visibility.public(scan)
        self._filter.measure(scan)
        self._scans.append(scan)

    def hear(self, neighbour: str, gossip: Gossip, now: float) -> None:
        for scan in gossip.scans:
            self._filter.measure(scan)
        if neighbour not in self._heard or gossip.time > self._heard[neighbour].time:
            self._heard[neighbour], self._heard_at[neighbour] = gossip, now
            self._filter.agree(gossip.states, now)

    def play(self, camera: PtzCamera, pose: Pose, now: float) -> Decision | None:
        """Called every sensing period while the head is known to work. None if nothing changes."""
        self._playing, this_round = True, round_of(self._site, now)
        fresh = self._listed is None or self._listed[0] != this_round
        if self._listed is None or fresh:
            tracks = self.tracks(now)
            candidates = list_views(self._site, self._maker, camera, pose, tracks)
            self._listed = this_round, tracks, candidates
        _, tracks, candidates = self._listed

        self._player.taken = None
        tickets = self._tickets(now)
        claims = {name: self._heard[name].claim for name in tickets}
        if self._turns.take(tickets, now):
            self._player.taken = np.concatenate([tracks.ids[:0], *claims.values()])
        elif not fresh:
            return None
        absent = set(self._rivals) - set(tickets)
        # As in the site file, which is all that every peer knows alike.
        heads = [head for head in self._site.ptz_cameras if head.name not in absent]
        plan, setpoints = self._cycle.direct(tracks, [candidates], players=Players(heads, claims))
        self._player.claim = np.array(plan.member_ids(self._name, tracks), np.int64)
        return Decision(tracks, plan, setpoints[self._name])

    def gossip(self, now: float) -> Gossip:
        self._forget(now)
        scans, self._scans = self._scans, []
        ticket = self._turns.ticket(self._tickets(now)) if self._playing else None
        self._playing = False
        return Gossip(now, scans, self._filter.tracker.confirmed(now), ticket, self._player.claim)

    def _forget(self, now: float) -> None:
        """Gossip holds people's colours. It is dropped too if the clock has been set back."""
        self._filter.forget(now)
        for name in [name for name, time in self._heard_at.items() if abs(now - time) > SILENCE]:
            del self._heard[name], self._heard_at[name]

    def _tickets(self, now: float) -> dict[str, Ticket]:
        return {
            name: gossip.ticket
            for name, gossip in self._heard.items()
            if gossip.ticket is not None and self._heard_at[name] > now - SILENCE
        }
