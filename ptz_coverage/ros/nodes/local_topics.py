"""Topics that come in two forms: one for tools, and a leaner one between the site's own nodes.

The first holds the whole site, or every field in full, and is sent only while somebody subscribes.
A node listens to it only while some other program publishes there.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.qos import QoSProfile

from ptz_coverage.ros.nodes.on_demand import OnDemand
from ptz_coverage.ros.nodes.site_node import SiteNode

_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # DDS finds a publisher before ROS says whose it is


class Form(NamedTuple):
    kind: type
    topic: str
    callback: Callable[[Any], None]


class Publishers:
    """Who publishes on a topic. Listing them is slow, so that waits for their count to change."""

    def __init__(self, node: SiteNode, topic: str) -> None:
        self._node, self._topic = node, node.resolve_topic_name(topic)
        self._nodes = Counter[tuple[str, str]]()
        self._sure = True

    def nodes(self) -> Counter[tuple[str, str]]:
        """By namespace and name."""
        if not self._sure or self._node.count_publishers(self._topic) != self._nodes.total():
            found = self._node.get_publishers_info_by_topic(self._topic)
            known = [each for each in found if each.node_name != _UNKNOWN]
            self._nodes = Counter((each.node_namespace, each.node_name) for each in known)
            self._sure = len(known) == len(found)
        return self._nodes


class LocalListener:
    def __init__(
        self, node: SiteNode, local: Form, public: Form, profile: QoSProfile, lazily: bool = False
    ) -> None:
        """If ``lazily``, messages in the local form wait for ``catch_up``."""
        self.needs_public = False  # whoever publishes there
        self._local, self._public, self._heard = local, public, False
        self._publishers = Publishers(node, public.topic), Publishers(node, local.topic)
        self._subscription = OnDemand(node)
        self._subscription.add(public.kind, public.topic, self._on_public, profile)
        self.catch_up: Callable[[], None] = lambda: None
        if lazily:
            self.catch_up = node.listen_lazily(local.kind, local.topic, self._on_local, profile)
        else:
            node.listen(local.kind, local.topic, self._on_local, profile)
        node.watch_graph(self._follow_publishers)

    def _follow_publishers(self) -> None:
        public, local = (each.nodes() for each in self._publishers)
        self._subscription.want(wanted := self.needs_public or bool(public - local))
        if not wanted:
            self._heard = False

    def _on_public(self, message: Any) -> None:
        self._heard = True
        self._public.callback(message)

    def _on_local(self, message: Any) -> None:
        if not self._heard:  # or else it comes in both forms
            self._local.callback(message)


def listen_to_share(
    node: SiteNode,
    kind: type,
    root: str,
    camera: str,
    topic: str,
    callback: Callable[[Any], None],
    profile: QoSProfile,
) -> LocalListener:
    """To a camera's share of one of the site's topics."""
    share = Form(kind, f"{root}/{camera}/{topic}", callback)
    return LocalListener(node, share, share._replace(topic=f"{root}/{topic}"), profile)
