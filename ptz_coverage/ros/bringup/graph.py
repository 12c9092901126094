"""The list of a site's nodes. ``ptz up`` and the launch files both start exactly these."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.learned_calibration import learned_path, read_learned
from ptz_coverage.files.people import read_people
from ptz_coverage.files.site.driver import settings_from
from ptz_coverage.model.calibration import MODES
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.hosts import (
    CENTRAL,
    absolute_namespace,
    cameras_on,
    check_host,
    hosts,
    ros_name,
)
from ptz_coverage.model.site import Site
from ptz_coverage.perception.checks import check_cameras
from ptz_coverage.planning.registry import PLANNERS, choose_planner, make_planner
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.views.maker import DEFAULT_STEP_DEG, STEP_RANGE_DEG
from ptz_coverage.ros.bringup.discovery import (
    PROFILE_VARIABLE,
    localhost_profile,
    profile_variables,
)
from ptz_coverage.ros.bringup.environment import ros_environment
from ptz_coverage.ros.bringup.observers import OBSERVER_MODULES, Observers, observer_parameters
from ptz_coverage.simulation.playback import choose_sensing
from ptz_coverage.simulation.sensing import SENSING
from ptz_driver.protocols import make_camera, modules_of
from ptz_driver.protocols.settings import SettingError
from ptz_driver.ros.parameters import parameters_of

MODULES = {
    "calibration": "ptz_coverage.ros.nodes.calibration",
    "camera": "ptz_coverage.ros.nodes.camera",
    "driver": "ptz_driver.ros.driver",
    "host": "ptz_coverage.ros.nodes.host",
    "monitor": "ptz_coverage.ros.nodes.monitor",
    "planner": "ptz_coverage.ros.nodes.planner",
    "simulator": "ptz_coverage.ros.nodes.simulator",
    "tracker": "ptz_coverage.ros.nodes.tracker",
    **OBSERVER_MODULES,
}
DISCOVERY_RANGES = ("localhost", "subnet")
DEMO_SITE, DEMO_SECONDS, DEMO_PICTURE = "config/plaza.yaml", 30.0, "ptz-demo.png"

Parameters = Mapping[str, str | float | list[float]]

_MOST_CENTRAL_NODES = 7
_CAMERAS_KEPT_APART = 8  # on even the smallest computer
_NAMESPACE = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)*")


@dataclass(frozen=True)
class RunOptions:
    people: Path | None = None
    people_fps: float | None = None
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
    host: str | None = None  # whose share to start; None is everyone's
    discovery: str | None = None
    scratch: Path | None = None  # a folder for what must outlive a node, but not the run
    observers: Observers = Observers()  # noqa: RUF009 (immutable)
    calibration: str = MODES[0]
    site_error: str = "none"
    learned: Path | None = None  # in place of the site's own file of what is learned

    @property
    def discovery_range(self) -> str:
        return self.discovery or ("localhost" if self.host is None else "subnet")

    @property
    def environment(self) -> dict[str, str]:
        return {
            **profile_variables(self.discovery_range),
            # A sourced ROS sets this to SUBNET, so its value says nothing of the user's wish.
            "ROS_AUTOMATIC_DISCOVERY_RANGE": self.discovery_range.upper(),
            # The matrices are small and the nodes are many; BLAS threads would only spin.
            "OPENBLAS_NUM_THREADS": "1",
        }


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # also the node's name
    namespace: str
    parameters: Parameters
    libraries: tuple[str, ...] = ()  # modules that it loads only as it runs
    remappings: Mapping[str, str] = field(default_factory=dict)

    @property
    def modules(self) -> list[str]:
        """What to load before it is forked. Its own comes last."""
        return [*self.libraries, MODULES[self.executable]]

    @property
    def full_name(self) -> str:
        return f"{self.namespace}/{self.executable}"

    @property
    def ends_the_run(self) -> bool:
        """Each computer has one such node, which exits when the time is up."""
        return self.executable in ("monitor", "host")


def graph(site: Site, options: RunOptions) -> list[NodeSpec]:
    """This computer's nodes. Raises ``InputError`` for whatever would make one fail to start."""
    _check(site, options)
    if options.host not in (None, CENTRAL):
        return _share(site, options, options.host)
    _check_centre(site, options)
    nodes = [*_centre(site, options), *_cameras(site, options, options.host)]
    others = [] if options.host is None else hosts(site)[1:]
    awaited = [*nodes, *(node for host in others for node in _share(site, options, host))]
    play: Parameters = {
        "site": _text(site.path),
        "seed": options.seed,
        "people": _text(options.people),
        "people_fps": float(options.people_fps or 0),
        "sensing": _sensing(site, options),
        "seconds": float(options.seconds or 0),
        "wait_for": " ".join(node.full_name for node in awaited),
        "bookmark": _bookmark(options, "simulator"),
    }
    return [*nodes, NodeSpec("simulator", _root(options.namespace), play)]


def processes_of(nodes: Sequence[NodeSpec]) -> list[list[NodeSpec]]:
    """Which nodes ``ptz up`` runs together. Only cameras' nodes share a process, and only where
    they far outnumber the cores, so that whatever befalls a video stops no driver."""
    cameras = [node for node in nodes if node.executable == "camera"]
    count = min(len(cameras), _most_camera_processes())
    shared = [cameras[first::count] for first in range(count)]
    return shared + [[node] for node in nodes if node.executable != "camera"]


def _most_camera_processes() -> int:
    return max(os.cpu_count() or 1, _CAMERAS_KEPT_APART)


def environment_for(site: Site, options: RunOptions) -> dict[str, str]:
    """Builds any messages that this computer's nodes lack."""
    detectors = [site.wiring[name].detector for name in cameras_on(site, options.host)]
    external_boxes = any(detector and detector.topic for detector in detectors)
    own = options.environment
    if PROFILE_VARIABLE in own and options.discovery_range == "localhost" and options.scratch:
        own[PROFILE_VARIABLE] = str(localhost_profile(_count(site, options), options.scratch))
    return ros_environment(external_boxes) | own


def _count(site: Site, options: RunOptions) -> int:
    """At most this many nodes, and so processes, run on this computer."""
    names = cameras_on(site, options.host)
    heads = [camera for camera in site.ptz_cameras if camera.name in names]
    return len(names) + len(heads) + _MOST_CENTRAL_NODES


def _centre(site: Site, options: RunOptions) -> list[NodeSpec]:
    root, on_site = _root(options.namespace), {"site": _text(site.path)}
    sensing = _sensing(site, options)
    outputs = {name: _text(getattr(options, name)) for name in ("poses", "picture", "summary")}
    planner = choose_planner(options.planner, options.decentralised)
    scored_on = "tracks" if sensing == "cameras" and options.people is None else "crowd"
    in_play = SENSING[sensing].needs_calibration or options.site_error != "none"
    own: dict[str, Parameters] = {
        "monitor": {
            **outputs,
            "scored_on": scored_on,
            "calibration": options.calibration * in_play,
            "simulated": in_play and sensing != "cameras",
            "site_error": options.site_error,
            "seed": options.seed,
        },
        "calibration": {
            "calibration": options.calibration if in_play else "off",
            "learned": _text(_learned(site, options)),
            "site_error": options.site_error,
            "bookmark": _bookmark(options, "calibration"),
        },
    }
    if not options.decentralised:
        own["planner"] = {"seed": options.seed, "planner": planner}
        own["tracker"] = {"bookmark": _bookmark(options, "tracker")}
    own |= observer_parameters(site, options.observers)
    return [NodeSpec(name, root, {**on_site, **parameters}) for name, parameters in own.items()]


def _share(site: Site, options: RunOptions, host: str) -> list[NodeSpec]:
    """The nodes of a computer other than the central one."""
    own: Parameters = {
        "site": _text(site.path),
        "host": host,
        "seconds": float(options.seconds or 0),
        "summary": _text(options.summary),
        "learned": _text(_learned(site, options)),
    }
    namespace = f"{_root(options.namespace)}/{ros_name(host)}"
    return [NodeSpec("host", namespace, own), *_cameras(site, options, host)]


def _cameras(site: Site, options: RunOptions, host: str | None) -> list[NodeSpec]:
    root, names = _root(options.namespace), cameras_on(site, host)
    shared: Parameters = {
        **{name: getattr(options, name) for name in ("seed", "decentralised", "views", "step_deg")},
        "site": _text(site.path),
        "sensing": _sensing(site, options),
        "site_error": options.site_error,
    }
    nodes = []
    for name in names:
        decoder = ("av",) if site.wiring[name].video and shared["sensing"] == "cameras" else ()
        nodes.append(NodeSpec("camera", f"{root}/{name}", {**shared, "camera": name}, decoder))
    for camera in (camera for camera in site.ptz_cameras if camera.name in names):
        link = {"camera": camera.name, **site.wiring[camera.name].driver}
        own = {
            **link,
            **parameters_of(camera.head),
            "frame_prefix": site.frames.prefix,
            "bookmark": _bookmark(options, f"{camera.name}.head"),
        }
        libraries = modules_of(site.wiring[camera.name].protocol)
        nodes.append(NodeSpec("driver", f"{root}/{camera.name}", own, libraries))
    return nodes


def _sensing(site: Site, options: RunOptions) -> str:
    return choose_sensing(site, options.people, options.sensing, options.site_error)


def _learned(site: Site, options: RunOptions) -> Path | None:
    """It is of the real cameras, so simulated ones neither read nor write it."""
    if options.calibration == "off" or _sensing(site, options) != "cameras":
        return None
    return options.learned or learned_path(site)


def _check(site: Site, options: RunOptions) -> None:
    if (learned := _learned(site, options)) is not None:
        read_learned(site, learned)
    check_host(site, options.host)
    _check_drivers(site, cameras_on(site, options.host))
    if _sensing(site, options) == "cameras":
        check_cameras(site, cameras_on(site, options.host))
    ranges = {"seed": (0, 2**31 - 1), "seconds": (0, 1e9), "step_deg": STEP_RANGE_DEG}
    ranges["people_fps"] = 0, 1e6
    for name, (least, greatest) in ranges.items():
        if not least <= (getattr(options, name) or 0) <= greatest:
            raise InputError(f"{name} must be from {least:g} to {greatest:g}")
    Relevance(site)  # reads the files that the site names


def _check_drivers(site: Site, names: list[str]) -> None:
    """A computer needs only its own cameras' passwords. No camera is contacted."""
    for camera in site.ptz_cameras:
        if camera.name in names and site.wiring[camera.name].protocol != "simulated":
            try:
                make_camera(camera.head, settings_from(site.wiring[camera.name].driver))
            except SettingError as error:
                place = f"camera {camera.name}, driver.{error.key}"
                raise InputError(error.cause, site.path, place) from None


def _check_centre(site: Site, options: RunOptions) -> None:
    if not 0 <= (options.observers.web_port or 0) < 2**16:
        raise InputError(f"web must be a port from 0 to {2**16 - 1}")
    if options.planner and options.planner not in PLANNERS.built_in:
        make_planner(options.planner, site)
    if options.people is not None:
        read_people(options.people, options.people_fps)
    for path in (options.poses, options.picture, options.summary, site.relevance.learned):
        check_output(path, [site.path, options.people])


def _root(namespace: str) -> str:
    root = absolute_namespace(namespace)
    if not _NAMESPACE.fullmatch(root):
        raise InputError(f"the namespace {namespace!r} is not a legal ROS name")
    return root


def _bookmark(options: RunOptions, node: str) -> str:
    return _text(options.scratch and options.scratch / f"{node}.bookmark")


def _text(path: Path | None) -> str:
    return "" if path is None else str(path.absolute())
