"""The list of a site's nodes. ``ptz up`` and the launch files both start exactly these."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ptz_coverage.bringup.observers import OBSERVER_MODULES, Observers, observer_parameters
from ptz_coverage.errors import InputError
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.people import read_people
from ptz_coverage.planners.registry import choose_planner
from ptz_coverage.relevance.sources import Relevance
from ptz_coverage.simulation.playback import choose_sensing
from ptz_coverage.site import Site
from ptz_coverage.views.maker import DEFAULT_STEP_DEG, STEP_RANGE_DEG
from ptz_driver.parameters import parameters_of
from ptz_driver.protocols import PROTOCOLS

MODULES = {
    "calibration": "ptz_coverage.nodes.calibration",
    "camera": "ptz_coverage.nodes.camera",
    "driver": "ptz_driver.node.driver",
    "monitor": "ptz_coverage.nodes.monitor",
    "planner": "ptz_coverage.nodes.planner",
    "simulator": "ptz_coverage.nodes.simulator",
    "tracker": "ptz_coverage.nodes.tracker",
    **OBSERVER_MODULES,
}
DISCOVERY_RANGES = ("localhost", "subnet")
DEMO_SITE, DEMO_SECONDS, DEMO_PICTURE = "config/plaza.yaml", 30.0, "ptz-demo.png"

Parameters = Mapping[str, str | float | list[float]]

_NAMESPACE = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)*")


@dataclass(frozen=True)
class RunOptions:
    people: Path | None = None
    sensing: str | None = None
    planner: str | None = None
    decentralised: bool = False
    views: str = "gefa"
    step_deg: float = DEFAULT_STEP_DEG
    seed: int = 0
    seconds: float | None = None
    poses: Path | None = None
    picture: Path | None = None
    summary: Path | None = None
    namespace: str = ""
    discovery: str = "localhost"
    observers: Observers = Observers()  # noqa: RUF009 (immutable)

    @property
    def environment(self) -> dict[str, str]:
        return {
            # A sourced ROS sets this to SUBNET, so its value says nothing of the user's wish.
            "ROS_AUTOMATIC_DISCOVERY_RANGE": self.discovery.upper(),
            # The matrices are small and the nodes are many; BLAS threads would only spin.
            "OPENBLAS_NUM_THREADS": "1",
        }


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # also the node's name
    namespace: str
    parameters: Parameters

    @property
    def full_name(self) -> str:
        return f"{self.namespace}/{self.executable}"

    @property
    def ends_the_run(self) -> bool:
        """The monitor exits when the crowd is over."""
        return self.executable == "monitor"


def graph(site: Site, options: RunOptions) -> list[NodeSpec]:
    """Raises ``InputError`` for whatever would make one of the nodes fail to start."""
    _check(site, options)
    root = _root(options.namespace)
    on_site = {"site": _text(site.path)}
    seeded: Parameters = {**on_site, "seed": options.seed}
    sensing = choose_sensing(site, options.people, options.sensing)
    outputs = {name: _text(getattr(options, name)) for name in ("poses", "picture", "summary")}
    planner = choose_planner(options.planner, options.decentralised)
    scored_on = "tracks" if sensing == "cameras" and options.people is None else "crowd"
    nodes = [
        NodeSpec("monitor", root, {**on_site, **outputs, "scored_on": scored_on}),
        NodeSpec("calibration", root, on_site),
    ]
    if not options.decentralised:
        nodes.append(NodeSpec("planner", root, {**seeded, "planner": planner}))
        nodes.append(NodeSpec("tracker", root, on_site))
    role = {name: getattr(options, name) for name in ("decentralised", "views", "step_deg")}
    for name in site.cameras:
        own: Parameters = {**seeded, **role, "camera": name, "sensing": sensing}
        nodes.append(NodeSpec("camera", f"{root}/{name}", own))
    for camera in site.ptz_cameras:
        link = {"camera": camera.name, **site.wiring[camera.name].driver}
        own = {**link, **parameters_of(camera.head)}
        nodes.append(NodeSpec("driver", f"{root}/{camera.name}", own))
    for executable, own in observer_parameters(site, options.observers).items():
        nodes.append(NodeSpec(executable, root, {**on_site, **own}))
    play: Parameters = {
        **seeded,
        "people": _text(options.people),
        "seconds": float(options.seconds or 0),
        "wait_for": " ".join(node.full_name for node in nodes),
    }
    return [*nodes, NodeSpec("simulator", root, play)]


def _check(site: Site, options: RunOptions) -> None:
    for name, wiring in site.wiring.items():
        if wiring.protocol not in PROTOCOLS:
            cause = (
                f"this release cannot drive '{wiring.protocol}' heads; remove 'driver' to "
                "simulate this one, or use 'ptz simulate'"
            )
            raise InputError(cause, site.path, f"camera {name}, driver.protocol")
    ranges = {"seed": (0, 2**31 - 1), "seconds": (0, 1e9), "step_deg": STEP_RANGE_DEG}
    for name, (least, greatest) in ranges.items():
        if not least <= (getattr(options, name) or 0) <= greatest:
            raise InputError(f"{name} must be from {least:g} to {greatest:g}")
    if not 0 <= (options.observers.web_port or 0) < 2**16:
        raise InputError(f"web must be a port from 0 to {2**16 - 1}")
    if options.people is not None:
        read_people(options.people)
    Relevance(site)  # reads the files that the site names
    for path in (options.poses, options.picture, options.summary, site.relevance.learned):
        check_output(path, [site.path, options.people])


def _root(namespace: str) -> str:
    root = f"/{namespace.strip('/')}".rstrip("/")
    if not _NAMESPACE.fullmatch(root):
        raise InputError(f"the namespace {namespace!r} is not a legal ROS name")
    return root


def _text(path: Path | None) -> str:
    return "" if path is None else str(path.absolute())
