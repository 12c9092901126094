"""A TF tree: each frame in its parent, fixed or over time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from transforms3d.quaternions import quat2mat

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.history import History

MAP = "map"
# A moving frame's newest transform may be used this long after its stamp.
_HOLD = 1.5
_ORIGIN = Frame(np.zeros(3), np.eye(3))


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

    def of(self, camera: str) -> tuple[str, ...]:
        return self.base(camera), self.pan(camera), self.tilt(camera), self.optical(camera)


USUAL_FRAMES = FrameNames()


class TreeEdge(NamedTuple):
    parent: str
    position: Floats
    wxyz: Floats


class TransformTree:
    def __init__(self, fixed: str = MAP) -> None:
        self.fixed = fixed
        self._static: dict[str, TreeEdge] = {}
        self._moving: dict[str, History[TreeEdge]] = {}
        self._parent_of: dict[str, str] = {}
        self._settled: dict[str, Frame] = {}  # in the fixed frame, by static links alone

    def set_static(self, child: str, link: TreeEdge) -> None:
        self._static[child], self._parent_of[child] = link, link.parent
        self._moving.pop(child, None)
        self._settled.clear()

    def add(self, child: str, time: float, link: TreeEdge) -> None:
        if child not in self._moving or self._parent_of[child] != link.parent:
            self._moving[child], self._parent_of[child] = History(_between), link.parent
            self._static.pop(child, None)
            self._settled.clear()
        self._moving[child].add(time, link)

    def lineage(self, names: Iterable[str]) -> set[str]:
        """These frames, and all that they hang on."""
        found, newest = set[str](), set(names)
        while newest:
            found |= newest
            newest = {self._parent_of[name] for name in newest if name in self._parent_of} - found
        return found

    def in_map(self, name: str, time: float) -> Frame | None:
        """In the fixed frame, which need not be the tree's root. None if a link on the way is
        unknown at that time. It is the same object for as long as nothing changes."""
        if name in self._settled:
            return self._settled[name]
        own = self._in_ancestors(name, time)
        if self.fixed in own:
            if self._moving.keys().isdisjoint(list(own)[:-1]):
                self._settled[name] = own[self.fixed]
            return own[self.fixed]
        for common, fixed in self._in_ancestors(self.fixed, time, beyond=True).items():
            if common in own:
                position, rotation = own[common].position, own[common].rotation
                return Frame(fixed.to_local(position), fixed.rotation.T @ rotation)
        return None

    def _in_ancestors(self, name: str, time: float, beyond: bool = False) -> dict[str, Frame]:
        """A frame in itself and in each that it hangs on, up to the fixed one or ``beyond``."""
        found = {name: _ORIGIN}
        while beyond or name != self.fixed:
            link = self._static.get(name)
            if name in self._moving:
                link = self._moving[name].at(time, _HOLD)
            if link is None or link.parent in found:
                break
            found[link.parent] = Frame(link.position, quat2mat(link.wxyz)).then(found[name])
            name = link.parent
        return found


def wxyz_of(rotation: Floats) -> tuple[float, ...]:
    """By Shepperd's method. transforms3d finds an eigenvector, which is dear for every picture."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation.tolist()
    products = [
        (1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
        (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
        (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
        (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz),
    ]
    row = products[max(range(4), key=lambda index: products[index][index])]
    length = math.copysign(math.hypot(*row), row[0])
    return tuple(value / length for value in row)


def displacement(before: Frame, after: Frame) -> tuple[float, float]:
    """How far a frame has moved, and the angle by which it has turned."""
    chord = float(np.linalg.norm(after.rotation - before.rotation)) / math.sqrt(8)
    return math.dist(before.position, after.position), 2 * math.asin(min(chord, 1))


def _between(earlier: TreeEdge, later: TreeEdge, share: float) -> TreeEdge:
    """Samples are close, so a straight line between quaternions is as good as an arc."""
    towards = later.wxyz if earlier.wxyz @ later.wxyz >= 0 else -later.wxyz
    position = earlier.position + share * (later.position - earlier.position)
    return TreeEdge(later.parent, position, earlier.wxyz + share * (towards - earlier.wxyz))
