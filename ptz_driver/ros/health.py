"""What a node says of itself on /diagnostics."""

import os
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ptz_driver.ros.messages import header

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

_DROP_NEWS = 5.0  # seconds for which a dropped message is a warning
_PAGES = Path("/proc/self/statm")


class Health:
    """One status for the node's messages, one for its process, and one for each other part."""

    def __init__(self, node_name: str) -> None:
        self._node_name = node_name
        self._parts: dict[str, DiagnosticStatus] = {}
        self._checks: list[Callable[[], None]] = []
        self._dropped: Counter[str] = Counter()
        self._last_drop = (-float("inf"), "")
        self._born = time.monotonic()
        self._last_look = self._born, time.process_time()

    def report(self, part: str, level: bytes, message: str, **values: object) -> None:
        """It stands until the next report on that part."""
        # Most reports repeat the last, and making a message costs more than filling one in.
        if (status := self._parts.get(part)) is None:
            name, node = f"{self._node_name}: {part}", self._node_name
            status = self._parts[part] = DiagnosticStatus(name=name, hardware_id=node)
        status.level, status.message = level, message
        if [pair.key for pair in status.values] != list(values):
            status.values = [KeyValue(key=key) for key in values]
        for pair, value in zip(status.values, values.values(), strict=True):
            pair.value = str(value)

    def add_check(self, check: Callable[[], None]) -> None:
        """It is called before each message, to bring its reports up to date."""
        self._checks.append(check)

    def count_dropped(self, topic: str, reason: str, now: float) -> None:
        self._dropped[topic] += 1
        self._last_drop = now, f"dropped a message on {topic}: {reason}"

    def message(self, now: float) -> DiagnosticArray:
        for check in self._checks:
            check()
        self._report_process()
        then, news = self._last_drop
        level, text = (WARN, news) if 0 <= now - then < _DROP_NEWS else (OK, "running")
        by_topic = {f"dropped on {topic}": count for topic, count in self._dropped.items()}
        self.report("messages", level, text, dropped=self._dropped.total(), **by_topic)
        return DiagnosticArray(header=header(now, ""), status=list(self._parts.values()))

    def _report_process(self) -> None:
        then, worked_then = self._last_look
        now, worked = self._last_look = time.monotonic(), time.process_time()
        values = {
            "pid": os.getpid(),
            "up_s": round(now - self._born),
            "cpu_percent": round(100 * (worked - worked_then) / (now - then), 1),
        }
        if _PAGES.exists():
            resident = int(_PAGES.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            values["memory_mb"] = round(resident / 1e6, 1)
        self.report("process", OK, f"up for {values['up_s']} s", **values)
