"""Subscriptions that exist only while somebody wants what they bring."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from ptz_driver.node.base import BaseNode


class OnDemand:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._wishes: list[tuple[type, str, Callable[[Any], None], QoSProfile]] = []
        self._subscriptions: list[Subscription] = []

    def add(
        self, kind: type, topic: str, callback: Callable[[Any], None], profile: QoSProfile
    ) -> None:
        self._wishes.append((kind, topic, callback, profile))

    def want(self, wanted: bool) -> None:
        if wanted and not self._subscriptions:
            others = set(self._node.subscriptions)
            for wish in self._wishes:
                self._node.listen(*wish)
            self._subscriptions = list(set(self._node.subscriptions) - others)
        while self._subscriptions and not wanted:
            self._node.destroy_subscription(self._subscriptions.pop())
