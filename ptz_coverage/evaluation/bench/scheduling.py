"""The scheduling paper's experiments, in a waiting room of our own. Its control cycle is taken as
a thirtieth of a second, and the cut-off follows the running average."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ptz_coverage.closeups.agent import Agent
from ptz_coverage.closeups.framing import FrameBoxes
from ptz_coverage.closeups.request import Progress
from ptz_coverage.closeups.state import Tally
from ptz_coverage.evaluation.bench.scenes import facing_the_middle, square_site
from ptz_coverage.evaluation.bench.tables import Cell, Effort, ResultTable, progress
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.crowd import People, RecordedCrowd
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.signature import Signature
from ptz_coverage.model.site import PAPERS_POLICIES, WEIGHTINGS
from ptz_coverage.perception.pipeline import Exposure
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork
from ptz_coverage.simulation.playback import ticks
from ptz_coverage.simulation.sensing import SENSING
from ptz_coverage.simulation.sensors import Optics, Sensor
from ptz_driver.control.follower import Setpoint

_SIDE = 30.0
_CYCLE = 1 / 30
_STAY, _GROUP_GAP = (850 * _CYCLE, 1500 * _CYCLE), 150 * _CYCLE
_RECORD = 3.0
_SPEED = 1.0
# For each second, the chance that a head does not see a person: most people, and the few who blend
# in with the background as that head sees it.
_FAILURES, _HARD_SHARE = (0.04, 0.5), 0.15
_TRIALS = {
    5: (1, 2, 3, 4, 5, 6),
    10: (3, 4, 5, 6, 7, 8),
    15: (5, 6, 9, 10, 11, 12),
    20: (5, 8, 10, 13, 15, 18),
}
_MEASURES = {
    "success": "success rate, %",
    "lead_s": "lead time, s",
    "processing_s": "processing time, s",
    "wait_s": "wait time, s",
}

Figures = dict[str, float]


def experiments(effort: Effort) -> list[ResultTable]:
    return [
        *_configurations(effort),
        _preemption(effort),
        *_weighting(effort),
        _lingering(effort),
        _cutoffs(effort),
    ]


class _PersistentAgent(Agent):
    """As the paper's: it keeps after its person until the scheduler takes the camera away."""

    def give_up_if_due(self, now: float) -> None:
        pass

    def see(self, frame: FrameBoxes) -> Setpoint | None:
        setpoint = super().see(frame)
        if self.progress.outcome in ("lost", "not found"):
            self.progress = Progress()
            self.take(self.request, frame.time)
        return setpoint


class _Failing:
    """A head's sensor with the paper's occasional tracking failures."""

    searches = False

    def __init__(self, sensor: Sensor, random: np.random.Generator, count: int) -> None:
        self._sensor, self._random, self._second = sensor, random, -1
        self._chances = np.where(random.random(count) < _HARD_SHARE, _FAILURES[1], _FAILURES[0])

    def sense(
        self, time: float, optics: Optics, people: People, sought: Signature | None
    ) -> Exposure | None:
        if int(time) != self._second:
            self._second = int(time)
            self._seen = self._random.random(len(self._chances)) > self._chances
        seen = self._seen[people.ids]
        return self._sensor.sense(
            time, optics, People(time, people.ids[seen], people.feet[seen]), sought
        )


def _visitors(random: np.random.Generator, count: int, lingering: float) -> RecordedCrowd:
    """In groups of ten. Each comes in at a wall, strolls about, and leaves by a wall."""
    paths = []
    for index in range(count):
        stay = lingering * random.uniform(*_STAY)
        entry = index // 10 * _GROUP_GAP + random.uniform(0, 2)
        corners = random.uniform(3, _SIDE - 3, (2 + max(round(stay * _SPEED / 15) - 1, 1), 2))
        corners[[0, -1], random.integers(2, size=2)] = _SIDE * random.integers(2, size=2)
        way = np.concatenate([[0], np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()])
        paths.append(np.column_stack([entry + stay * way / way[-1], corners]))
    return RecordedCrowd(paths)


def _run(
    seed: int,
    cameras: int,
    people: int,
    lingering: float = 1.0,
    agent: type[Agent] = Agent,
    /,
    **settings: object,
) -> Tally:
    bearings = math.tau * (np.arange(cameras) / cameras + 1 / 8)
    around = np.column_stack([np.cos(bearings), np.sin(bearings)])
    places: Floats = _SIDE / 2 * (1 + around / np.abs(around).max(axis=1, keepdims=True))
    heads = [
        facing_the_middle([x, y, 6], _SIDE) | {"hfov_deg": [3.4, 60]} for x, y in places.tolist()
    ]
    entry = {"record_s": _RECORD} | settings
    site = square_site(_SIDE, heads, closeups={key: v for key, v in entry.items() if v is not None})
    crowd = _visitors(random_for(seed, "the visitors"), people, lingering)
    network = CentralNetwork(site, make_planner("closeup", site), ViewMaker())
    simulation = Simulation(site, network, SENSING["ideal"], seed)
    tally = network.scheduler.schedule.tally
    for name, closeup in simulation.closeup_cameras.items():
        closeup.agent = agent(
            closeup.camera.head, closeup.agent.gaze_map, site.closeups.height_share
        )
        simulation.sensors[name] = _Failing(
            simulation.sensors[name], random_for(seed, name), people
        )
    for time, _ in ticks(crowd.end):
        _, ids, feet = crowd.people(time)
        simulation.step(time, feet, ids)
        if "SO" in site.closeups.policy and len(tally.visits) >= people:
            break
    return replace(tally, people=people)


def _mean(
    seeds: Sequence[int],
    cameras: int,
    people: int,
    lingering: float = 1.0,
    agent: type[Agent] = Agent,
    /,
    **settings: object,
) -> Figures:
    """As in the paper, only a camera's own subject counts as recorded."""
    runs = [_run(seed, cameras, people, lingering, agent, **settings) for seed in seeds]
    whole = Tally(people * len(runs))
    for run in runs:
        whole.visits += run.visits
    return whole.summary() | {
        "success": 100 * float(np.mean([min(len(run.visits) / people, 1) for run in runs])),
        "observations": sum(run.observations for run in runs) / whole.people,
        "preemptions": sum(run.preemptions for run in runs) / len(runs),
    }


def _seeds(effort: Effort, count: int) -> range:
    return range(10 * effort.seed, 10 * effort.seed + effort.of(count, 1))


def _configurations(effort: Effort) -> list[ResultTable]:
    cases = effort.of(
        [(cameras, people) for cameras in (1, 2, 3, 4) for people in (10, 20)], [(1, 2)]
    )
    policies = effort.of(PAPERS_POLICIES, ("NPSOSC", "PMOMC"))
    results = {
        f"{cameras}c, {people}p": [
            _mean(_seeds(effort, 3), cameras, people, policy=p) for p in policies
        ]
        for cameras, people in progress(cases, "Six schedulers")
    }
    findings = {
        "success": "The paper: preemption helps when cameras are few; single observation beats "
        "multiple unless there are classes; PMOMC is the best overall; four cameras record all 20.",
        "lead_s": "The paper: PMOMC has the longest lead times.",
        "wait_s": "The paper: multiple observation waits longer, but PMOMC about as long as PSOSC.",
        "observations": "The paper: multiple observation gives more video of each person.",
    }
    return [
        _table(
            f"six-{key}",
            f"Six schedulers: {title}",
            ["cameras, people", *policies],
            results,
            key,
            findings.get(key, ""),
        )
        for key, title in (_MEASURES | {"observations": "observations of each person"}).items()
    ]


def _preemption(effort: Effort) -> ResultTable:
    """With our agent, which gives up by itself and so might hide the gain, and with the paper's."""
    agents = {"persistent": _PersistentAgent, "our": Agent}
    setups = list(product(effort.of(list(agents), ["persistent"]), ("NPSOSC", "PSOSC")))
    cases = effort.of([(1, 10), (1, 20), (2, 20)], [(1, 2)])
    results = {
        f"{cameras}c, {people}p": [
            _mean(_seeds(effort, 6), cameras, people, 1.0, agents[agent], policy=policy)
            for agent, policy in setups
        ]
        for cameras, people in progress(cases, "Preemption")
    }
    columns = ["cameras, people", *(f"{policy}, {agent} agent" for agent, policy in setups)]
    paper = "The paper: without preemption, success drops rapidly as cameras become few."
    return _table("preemption", "Preemption: success rate, %", columns, results, "success", paper)


def _weighting(effort: Effort) -> list[ResultTable]:
    cases = effort.of(
        [(count, people) for people, counts in _TRIALS.items() for count in counts], [(2, 2)]
    )
    results = {
        f"{cameras}c, {people}p": [
            _mean(_seeds(effort, 2), cameras, people, policy="PSOSC", weighting=each)
            for each in WEIGHTINGS
        ]
        for cameras, people in progress(cases, "Weighted or not")
    }
    results["mean"] = [
        {key: float(np.mean([row[column][key] for row in results.values()])) for key in _MEASURES}
        for column in range(len(WEIGHTINGS))
    ]
    finding = (
        "The paper: weighting gives more success, and shorter lead, processing and wait times."
    )
    return [
        replace(
            _table(
                f"weights-{key}",
                f"Weighted or not: {title}",
                ["cameras, people", *WEIGHTINGS],
                results,
                key,
                finding,
            ),
            plot=None,
        )
        for key, title in _MEASURES.items()
    ]


def _table(
    name: str,
    title: str,
    columns: list[str],
    results: dict[str, list[Figures]],
    key: str,
    paper: str,
) -> ResultTable:
    rows: list[list[Cell]] = [
        [case, *(figures[key] for figures in row)] for case, row in results.items()
    ]
    return ResultTable(
        f"scheduling-{name}".removesuffix("_s"),
        title,
        columns,
        rows,
        paper,
        "bars",
        title.partition(": ")[2],
    )


def _lingering(effort: Effort) -> ResultTable:
    cases = {
        "1 camera, 3 people": (1, 3, 1.0, 100.0),
        "1 camera, 20 people": (1, 20, 1.0, 40.0),
        "2 cameras, 20 people": (2, 20, 1.0, 75.0),
        "4 cameras, 20 people": (4, 20, 1.0, 100.0),
        "1 camera, 20 who linger four times as long": (1, 20, 4.0, 100.0),
    }
    rows: list[list[Cell]] = [
        [name, _mean(_seeds(effort, 3), *case[:3], policy="PSOSC")["success"], case[3]]
        for name, case in progress(list(cases.items())[: effort.of(5, 1)], "Lingering")
    ]
    return ResultTable(
        "scheduling-lingering", "People recorded (%)", ["scene", "ours", "paper"], rows
    )


def _cutoffs(effort: Effort) -> ResultTable:
    rows: list[list[Cell]] = []
    for cutoff in progress(effort.of((3, 4, 4.5, 5, 6, 8, 12, 20, None), (None,)), "Cut-offs"):
        figures = _mean(_seeds(effort, 3), 1, effort.of(20, 3), policy="PSOSC", cutoff_s=cutoff)
        times = [figures[key] or None for key in ("lead_s", "processing_s")]
        rows.append(
            [cutoff or "running average", figures["success"], figures["preemptions"], *times]
        )
    columns = ["cut-off, s", "success rate, %", "preemptions", "lead time, s", "processing time, s"]
    paper = (
        "The paper: a short cut-off spends the time on transitions and a long one dwells on "
        "failures; it should be no less than the average assignment."
    )
    return ResultTable(
        "scheduling-cutoff", "One camera and 20 people, by cut-off", columns, rows, paper
    )
