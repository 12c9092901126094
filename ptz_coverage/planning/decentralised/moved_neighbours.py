"""Who is whose neighbour, once cameras are no longer where the site file has them."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Site
from ptz_coverage.model.transform_tree import displacement
from ptz_coverage.planning.decentralised.neighbours import neighbours

_NOTICEABLE_SHIFT, _NOTICEABLE_TURN = 0.3, math.radians(1)


class MovedNeighbours:
    def __init__(self, site: Site) -> None:
        self._site, self._cameras = site, dict(site.cameras)
        self.lists: dict[str, list[str]] = {}  # empty until some camera has moved

    def follow(self, mounts: Mapping[str, Frame | None]) -> bool:
        """True if the lists have been made anew. A camera without a mount stays where it was."""
        known = {name: mount for name, mount in mounts.items() if mount is not None}
        if not any(_moved(mount, self._cameras[name].mount) for name, mount in known.items()):
            return False
        self._cameras |= {n: replace(self._cameras[n], mount=mount) for n, mount in known.items()}
        self.lists = neighbours(self._site, self._cameras)
        return True


def _moved(mount: Frame, before: Frame) -> bool:
    shift, turn = displacement(before, mount)
    return shift > _NOTICEABLE_SHIFT or turn > _NOTICEABLE_TURN
