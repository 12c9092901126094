"""The nodes that only look on: the recorder and the live page."""

from dataclasses import dataclass
from pathlib import Path

from ptz_coverage.site import Site

OBSERVER_MODULES: dict[str, str] = {}


@dataclass(frozen=True)
class Observers:
    record: Path | None = None
    web_port: int | None = None  # 0: any free one


def observer_parameters(site: Site, observers: Observers) -> dict[str, dict[str, str | float]]:
    """By executable. Raises ``InputError`` for whatever would make one of them fail to start."""
    return {}
