"""A TF tree: each frame in its parent, fixed or over time."""

from typing import NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.history import History

MAP = "map"
# A moving frame's newest transform may be used this long after its stamp.
_HOLD = 0.3


class FrameNames(NamedTuple):
    """A site's frames in TF. The prefix belongs to its cameras' frames, and to no other."""

    fixed: str = MAP
    prefix: str = ""

    def stem(self, camera: str) -> str:
        """What the names of a camera's frames and joints begin with."""
        return self.prefix + camera

    def base(self, camera: str) -> str:
        return f"{self.stem(camera)}_base"

    def pan(self, camera: str) -> str:
        return f"{self.stem(camera)}_pan"

    def tilt(self, camera: str) -> str:
        return f"{self.stem(camera)}_tilt"

    def optical(self, camera: str) -> str:
        return f"{self.stem(camera)}_optical"


USUAL_FRAMES = FrameNames()


class TreeEdge(NamedTuple):
    parent: str
    position: Floats
    wxyz: Floats


class TransformTree:
    def __init__(self) -> None:
        self._static: dict[str, TreeEdge] = {}
        self._moving: dict[str, History[TreeEdge]] = {}

    def set_static(self, child: str, link: TreeEdge) -> None:
        self._static[child] = link

    def add(self, child: str, time: float, link: TreeEdge) -> None:
        if child not in self._moving:
            self._moving[child] = History(_between)
        self._moving[child].add(time, link)

    def in_map(self, name: str, time: float) -> Frame | None:
        """None if a link on the way is unknown at that time."""
        frame, passed = Frame(np.zeros(3), np.eye(3)), set()
        while name != MAP:
            link = self._static.get(name)
            if link is None and name in self._moving:
                link = self._moving[name].at(time, _HOLD)
            if link is None or name in passed:
                return None
            passed.add(name)
            frame, name = Frame(link.position, quat2mat(link.wxyz)).then(frame), link.parent
        return frame


def _between(earlier: TreeEdge, later: TreeEdge, share: float) -> TreeEdge:
    """Samples are close, so a straight line between quaternions is as good as an arc."""
    towards = later.wxyz if earlier.wxyz @ later.wxyz >= 0 else -later.wxyz
    position = earlier.position + share * (later.position - earlier.position)
    return TreeEdge(later.parent, position, earlier.wxyz + share * (towards - earlier.wxyz))
