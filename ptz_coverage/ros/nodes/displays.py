"""All that other people's tools, such as rviz2, are shown of a site."""

from ptz_coverage.ros.nodes.descriptions import RobotDescription
from ptz_coverage.ros.nodes.markers import Markers
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.ros.nodes.tracks_3d import Tracks3D


class Displays:
    def __init__(self, node: SiteNode, listener: SiteListener) -> None:
        self._description = RobotDescription(node)
        self._of_people = Markers(node, listener), Tracks3D(node, listener)

    @property
    def wanted(self) -> bool:
        """Whether the listener has to hear of the people."""
        return any(display.wanted for display in self._of_people)
