"""Subscriptions that exist only while somebody wants what they bring."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from ptz_driver.ros import qos
from ptz_driver.ros.base import BaseNode


class OnDemand:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._wishes: list[Callable[[], None]] = []
        self._subscriptions: list[Subscription] = []

    def add(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], None],
        profile: QoSProfile,
        raw: bool = False,
    ) -> None:
        self._wishes.append(partial(self._node.listen, kind, topic, callback, profile, raw))

    def want(self, wanted: bool) -> None:
        if wanted and not self._subscriptions:
            others = set(self._node.subscriptions)
            for listen in self._wishes:
                listen()
            self._subscriptions = list(set(self._node.subscriptions) - others)
        while self._subscriptions and not wanted:
            self._node.destroy_subscription(self._subscriptions.pop())


class ImageListener:
    """A picture is many packets, and best effort loses most pictures to one lost packet. So this
    listens reliably wherever the publishers offer that. ``want`` must be called now and then."""

    def __init__(
        self, node: BaseNode, kind: type, topic: str, callback: Callable[[Any], None]
    ) -> None:
        self._node, self._topic = node, node.resolve_topic_name(topic)
        self._reliable, self._best_effort = OnDemand(node), OnDemand(node)
        self._reliable.add(kind, topic, callback, qos.DECISION)
        self._best_effort.add(kind, topic, callback, qos.NEWEST)

    def want(self, wanted: bool) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._topic) if wanted else []
        offers = {publisher.qos_profile.reliability for publisher in publishers}
        reliable = offers == {ReliabilityPolicy.RELIABLE}
        self._reliable.want(wanted and reliable)
        self._best_effort.want(wanted and not reliable)
