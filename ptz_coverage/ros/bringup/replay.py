"""The lists of nodes that run from a bag. None of them can reach a real camera.

The bag's site has no drivers, so every head is simulated. A replay's nodes have a namespace of
their own, so the setpoints miss the drivers of a live site in the same domain.
"""

import subprocess
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.ros.bringup.graph import NodeSpec, Parameters, RunOptions, environment_for, graph
from ptz_coverage.ros.bringup.processes import run_nodes, stop
from ptz_coverage.ros.bringup.viewers import viewer_commands
from ptz_coverage.ros.recording import require_rosbags

if TYPE_CHECKING:
    from ptz_coverage.ros.recording.reader import Recording

GREATEST_RATE = 10.0

_OF_ALL_SITES = ("/tf", "/tf_static", "/diagnostics")
# The site has no video either, so its camera nodes detect nothing, and only offer views.
_CHANGES: dict[str, Parameters] = {
    "camera": {"sensing": "cameras"},
    "monitor": {"scored_on": "tracks"},
}


class ReplayGraph(NamedTuple):
    site: Site
    namespace: str
    nodes: list[NodeSpec]
    remappings: Mapping[str, str]  # for the nodes, and for whoever watches them
    simulated_time: bool

    @property
    def viewer_flags(self) -> list[str]:
        flags = ["-p", "use_sim_time:=true"] * self.simulated_time
        flags += [word for old, new in self.remappings.items() for word in ("-r", f"{old}:={new}")]
        return ["--ros-args", *flags] if flags else []


def replay_graph(
    bag: "Path | Recording",
    folder: Path,
    options: RunOptions,
    loop: bool = False,
    rate: float = 1.0,
    site_file: Path | None = None,
    bag_namespace: str | None = None,
) -> ReplayGraph:
    """The site is unpacked into ``folder``, which must be empty and last as long as the nodes."""
    require_rosbags()
    from ptz_coverage.ros.recording.inputs import inputs
    from ptz_coverage.ros.recording.reader import Recording

    if not 0 <= rate <= GREATEST_RATE:
        raise InputError(f"rate must be from 0 to {GREATEST_RATE:g}")
    recording = bag if isinstance(bag, Recording) else Recording(bag, bag_namespace)
    site = recording.site(folder, site_file)
    namespace = f"{options.namespace}{recording.namespace}/replay"
    inputs(recording, site)
    nodes = [
        replace(
            n, parameters={**n.parameters, **_CHANGES.get(n.executable, {}), "use_sim_time": True}
        )
        for n in graph(site, replace(options, sensing="ideal", namespace=namespace))
        if n.executable != "simulator"
    ]
    play: Parameters = {
        "site": str(site.path.absolute()),
        "bag": str(recording.path.absolute()),
        "bag_namespace": recording.namespace or "/",
        "loop": loop,
        "rate": float(rate),
        "seconds": float(options.seconds or 0),
        "wait_for": " ".join(node.full_name for node in nodes),
    }
    # The frames have the live site's names, and must not get into its TF.
    remappings = {topic: namespace + topic for topic in _OF_ALL_SITES}
    nodes.append(NodeSpec("player", namespace, play))
    return ReplayGraph(site, namespace, nodes, remappings, simulated_time=True)


def view_graph(
    bag: Path, folder: Path, site_file: Path | None = None, bag_namespace: str | None = None
) -> ReplayGraph:
    """One node, which only listens to the recorded topics."""
    require_rosbags()
    from ptz_coverage.ros.recording.reader import Recording

    recording = Recording(bag, bag_namespace)
    site = recording.site(folder, site_file)
    viewer = NodeSpec("viewer", recording.namespace, {"site": str(site.path.absolute())})
    return ReplayGraph(site, recording.namespace, [viewer], {}, simulated_time=False)


def run_with_viewers(
    replay: ReplayGraph, options: RunOptions, scratch: Path, rviz: bool
) -> dict[str, int]:
    """As ``run_nodes``, with rviz2 and rqt open meanwhile if they are wanted."""
    commands = viewer_commands(replay.site, replay.namespace) if rviz else []
    environment = environment_for(replay.site, replace(options, scratch=scratch))
    nodes = [replace(node, remappings=replay.remappings) for node in replay.nodes]
    windows = [
        subprocess.Popen([*command, *replay.viewer_flags], env=environment, stdout=2)
        for command in commands
    ]
    try:
        return run_nodes(nodes, environment, scratch)
    finally:
        stop(windows)
