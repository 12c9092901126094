"""What a node says of itself on /diagnostics."""

from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ptz_driver.node.messages import header

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

_DROP_NEWS = 5.0  # seconds for which a dropped message is a warning


class Health:
    """One status for the node's messages, and one for each part that reports."""

    def __init__(self, node_name: str) -> None:
        self._node_name = node_name
        self._parts: dict[str, DiagnosticStatus] = {}
        self._dropped: Counter[str] = Counter()
        self._last_drop = (-float("inf"), "")

    def report(self, part: str, level: bytes, message: str, **values: object) -> None:
        """It stands until the next report on that part."""
        self._parts[part] = DiagnosticStatus(
            level=level,
            name=f"{self._node_name}: {part}",
            message=message,
            hardware_id=self._node_name,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )

    def count_dropped(self, topic: str, reason: str, now: float) -> None:
        self._dropped[topic] += 1
        self._last_drop = now, f"dropped a message on {topic}: {reason}"

    def message(self, now: float) -> DiagnosticArray:
        then, news = self._last_drop
        level, text = (WARN, news) if 0 <= now - then < _DROP_NEWS else (OK, "running")
        by_topic = {f"dropped on {topic}": count for topic, count in self._dropped.items()}
        self.report("messages", level, text, dropped=self._dropped.total(), **by_topic)
        return DiagnosticArray(header=header(now, ""), status=list(self._parts.values()))
