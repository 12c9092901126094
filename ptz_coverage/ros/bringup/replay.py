"""The list of nodes that run from a bag. None of them can reach a real camera.

The bag's site has no drivers, so every head is simulated. The nodes have a namespace of their own,
so the setpoints miss the drivers of a live site in the same domain.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.ros.bringup.graph import NodeSpec, Parameters, RunOptions, graph
from ptz_coverage.ros.recording import require_rosbags

_GREATEST_RATE = 10.0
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

    @property
    def remappings(self) -> dict[str, str]:
        """The frames have the live site's names, and must not get into its TF."""
        return {topic: self.namespace + topic for topic in _OF_ALL_SITES}


def replay_graph(
    bag: Path, folder: Path, options: RunOptions, loop: bool = False, rate: float = 1.0
) -> ReplayGraph:
    """The site is unpacked into ``folder``, which must be empty and last as long as the nodes."""
    require_rosbags()
    from ptz_coverage.ros.recording.reader import Recording
    from ptz_coverage.ros.recording.replay import detections

    if not 0 <= rate <= _GREATEST_RATE:
        raise InputError(f"rate must be from 0 to {_GREATEST_RATE:g}")
    recording = Recording(bag)
    site, namespace = recording.site(folder), f"{recording.namespace}/replay"
    detections(recording, site)
    nodes = [
        replace(
            n, parameters={**n.parameters, **_CHANGES.get(n.executable, {}), "use_sim_time": True}
        )
        for n in graph(site, replace(options, sensing="ideal", namespace=namespace))
        if n.executable != "simulator"
    ]
    play: Parameters = {
        "site": str(site.path.absolute()),
        "bag": str(bag.absolute()),
        "loop": loop,
        "rate": float(rate),
        "wait_for": " ".join(node.full_name for node in nodes),
    }
    return ReplayGraph(site, namespace, [*nodes, NodeSpec("player", namespace, play)])
