"""Where a camera's pictures come from, and what finds people in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

DETECTOR_PLUGINS = "ptz_coverage.detectors"  # the group of entry points


@dataclass(frozen=True)
class VideoSettings:
    """One of ``file``, ``stream`` and ``topic`` is given."""

    file: Path | None = None
    stream: str | int | None = field(default=None, repr=False)  # a URL may hold a password
    topic: str | None = None
    compressed: bool = False
    fps: float | None = None
    latency: float = 0.0  # from the exposure until a stream's frame is decoded here
    username: str | None = None
    password_env: str | None = None


@dataclass(frozen=True)
class DetectorSettings:
    type: str = "motion"
    method: str = "background"
    masks: tuple[list[list[float]], ...] = ()  # polygons of pixels in which nobody is looked for
    model: Path | None = None
    topic: str | None = None
    file: Path | None = None
    person_class: str | None = None
    min_score: float = 0.5
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)  # a plug-in's own
