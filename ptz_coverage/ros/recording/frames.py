"""The user's own frames in a bag: those that cameras hang on, and that priorities are given in."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ptz_coverage.model.cameras import Camera
from ptz_coverage.model.site import Site
from ptz_coverage.model.transform_tree import TransformTree
from ptz_coverage.ros.transforms import edge_from
from ptz_driver.ros.fields import BadMessageError, time_of

MOVING, STATIC = "/tf", "/tf_static"


class RecordedFrames(TransformTree):
    def __init__(self, site: Site) -> None:
        super().__init__(site.frames.fixed)
        self._own = {frame for camera in site.cameras for frame in site.frames.of(camera)}
        self._parents, self._cameras = site.parents, dict(site.cameras)
        self.unplaced = {parent.frame for parent in site.parents.values()}  # so far

    def foreign(self, message: Any) -> list[Any]:
        """Of a ``TFMessage``. A replay makes the cameras' own transforms anew."""
        return [each for each in message.transforms if each.child_frame_id not in self._own]

    def hear(self, topic: str, message: Any) -> None:
        for each in self.foreign(message):
            with suppress(BadMessageError):
                edge = edge_from(each)
                if topic == STATIC:
                    self.set_static(each.child_frame_id, edge)
                else:
                    self.add(each.child_frame_id, time_of(each.header.stamp), edge)

    def cameras(self, time: float) -> dict[str, Camera]:
        """One whose parent has no place at that time stays where it was."""
        for name, parent in self._parents.items():
            if (place := self.in_map(parent.frame, time)) is not None:
                self.unplaced.discard(parent.frame)
                if not (mount := place.then(parent.offset)).equals(self._cameras[name].mount):
                    self._cameras[name] = replace(self._cameras[name], mount=mount)
        return dict(self._cameras)
