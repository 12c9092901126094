"""A whole simulated run of a site, from its options to its score."""

import math
import sys
import time as clock
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.store import CloseupStore
from ptz_coverage.files.learned_calibration import learned_path, read_learned
from ptz_coverage.model.calibration import MODES, summarise
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.score import Run, timing_summary
from ptz_coverage.model.site import Site
from ptz_coverage.perception.checks import check_files
from ptz_coverage.planning.registry import PLANNERS, choose_planner, make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork, Network, PeerNetwork
from ptz_coverage.simulation.playback import askew_mounts, choose_sensing, crowd_for, ticks
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD
from ptz_coverage.simulation.truth import SITE_ERRORS, make_truth

if TYPE_CHECKING:
    from ptz_coverage.calibration.people.learner import Learner

_ENDLESS_CROWD_SECONDS = 60.0


@dataclass(frozen=True)
class Scenario:
    """The options of ``ptz simulate``, in SI units."""

    people: Path | None = None
    people_fps: float | None = None
    sensing: str | None = None
    seconds: float | None = None
    seed: int = 0
    views: ViewMaker = field(default_factory=ViewMaker)
    decentralised: bool = False
    message_loss: float = 0.0
    message_delay: float = 0.0
    mount_error: float = 0.0
    site_error: str = "none"
    calibration: str = MODES[0]


def simulate(
    site: Site,
    *,
    people: str | Path | None = None,
    planner: str | None = None,
    sensing: str | None = None,
    seconds: float | None = None,
    seed: int = 0,
    decentralised: bool = False,
    calibration: str = MODES[0],
    site_error: str = "none",
) -> Run:
    """Run the whole loop without ROS. The arguments are the options of ``ptz simulate``.

    The result's ``summary`` holds what that command prints with ``--json``.
    """
    for what, name, known in (
        ("planner", planner, PLANNERS),
        ("sensing", sensing, SENSING),
        ("calibration", calibration, MODES),
        ("site error", site_error, SITE_ERRORS),
    ):
        if name is not None and name not in known:
            raise InputError(f"there is no {what} '{name}'; {suggest(name, known)}")
    if seconds is not None and not seconds > 0:
        raise InputError(f"seconds must be more than 0, but is {seconds}")
    if not 0 <= seed < 2**31:
        raise InputError(f"seed must be from 0 to {2**31 - 1}, but is {seed}")
    crowd = None if people is None else Path(people)
    scenario = Scenario(crowd, None, sensing, seconds, seed, decentralised=decentralised)
    scenario = replace(scenario, calibration=calibration, site_error=site_error)
    return run_scenario(site, choose_planner(planner, decentralised), scenario)


def run_scenario(site: Site, planner: str, scenario: Scenario, keep_history: bool = False) -> Run:
    seed = scenario.seed
    sensing = choose_sensing(site, scenario.people, scenario.sensing, scenario.site_error)
    truth = make_truth(site, scenario.site_error, seed)
    site = truth.typed
    if sensing == "cameras":
        check_files(site)
    crowd = crowd_for(site, scenario.people, seed, sensing, scenario.people_fps)
    end = min(crowd.end, scenario.seconds or math.inf)
    end = end if math.isfinite(end) else _ENDLESS_CROWD_SECONDS
    network = _network(site, planner, scenario)
    keep = _filing(site, sensing != "cameras") if site.closeups.folder else None
    truth = truth.with_mounts(askew_mounts(site, scenario.mount_error, seed))
    times = (time for time, _ in ticks(end))
    steps = round(end / SENSING_PERIOD) + 1
    progress = tqdm(times, planner, steps, leave=False, unit="step", disable=None)
    in_play = SENSING[sensing].needs_calibration or bool(truth.calibrations)
    learner = _learner(site, scenario.calibration, sensing) if in_play else None
    simulation = Simulation(site, network, SENSING[sensing], seed, keep, truth, learner)
    score = simulation.run(crowd, progress, keep_history)
    summary = score.summary() | timing_summary(network.plan_times)
    if in_play:
        summary |= summarise(scenario.calibration, learner.verdicts(end) if learner else {})
    if isinstance(network, CentralNetwork) and network.pool:
        summary["closeups"] = network.scheduler.schedule.tally.summary()
    return Run(planner, score, summary)


def _learner(site: Site, mode: str, sensing: str) -> "Learner | None":
    """It never writes the learned file, so that a run can be repeated."""
    if mode == "off":
        return None
    from ptz_coverage.calibration.people.learner import Learner  # SciPy is slow to load

    learned = read_learned(site, learned_path(site))[0] if sensing == "cameras" else {}
    return Learner(site, learned, applies=mode == "learn")


def _network(site: Site, planner: str, scenario: Scenario) -> Network:
    views, seed = scenario.views, scenario.seed
    if scenario.decentralised:
        return PeerNetwork(site, views, seed, scenario.message_loss, scenario.message_delay)
    return CentralNetwork(site, make_planner(planner, site, seed), views)


def _filing(site: Site, simulated: bool) -> Callable[[Clip], None]:
    store, epoch, told = CloseupStore(site, simulated), clock.time(), set[str]()
    store.prune(epoch)

    def keep(clip: Clip) -> None:
        try:
            store.add(clip, epoch)
        except InputError as error:  # a full disk must not stop the cameras
            if str(error) not in told:
                tqdm.write(f"ptz: warning: close-ups are not being recorded: {error}", sys.stderr)
            told.add(str(error))

    return keep
