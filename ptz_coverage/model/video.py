"""Where a camera's pictures come from, and what finds people in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

DETECTOR_PLUGINS = "ptz_coverage.detectors"  # the group of entry points
LAYOUT_NAMES = (
    *("yolov5", "yolov8", "yolo-end-to-end", "ultralytics-rt-detr", "yolox", "yolox-decoded"),
    *("fastestdet", "detr", "deformable-detr", "rt-detr"),
)


@dataclass(frozen=True)
class VideoSettings:
    """One of ``file``, ``stream``, ``topic`` and ``view_of`` is given, or else only ``fps``."""

    file: Path | None = None
    stream: str | int | None = field(default=None, repr=False)  # a URL may hold a password
    topic: str | None = None
    compressed: bool = False
    fps: float | None = None
    latency: float = 0.0  # from the exposure until a stream's frame is decoded here
    username: str | None = None
    password_env: str | None = None
    ca_file: Path | None = None
    view_of: str | None = None  # the fixed camera from whose file a simulated head's view is cut

    @property
    def is_live(self) -> bool:
        return self.stream is not None or self.topic is not None


@dataclass(frozen=True)
class DetectorSettings:
    type: str = "motion"
    method: str = "background"
    masks: tuple[list[list[float]], ...] = ()  # polygons of pixels in which nobody is looked for
    model: Path | str | None = field(default=None, repr=False)  # text is a URL or a hub's name
    model_file: str | None = None  # within a folder or a hub's repository
    revision: str | None = None
    sha256: str | None = None
    layout: str | None = None  # None: the model tells
    providers: tuple[str, ...] = ()
    threads: int = 0  # one for each core
    tiles: int = 1  # the most runs of the network on one picture
    motion: bool = False  # says where the network looks
    real_time: bool = False  # a picture cannot wait for a slow network
    topic: str | None = None
    file: Path | None = None
    person_class: str | None = None
    min_score: float = 0.5
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)  # a plug-in's own
