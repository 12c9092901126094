"""Which cameras talk to each other."""

from collections.abc import Callable, Mapping

from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import on_floor

_FLOOR_SAMPLES = 3000


def neighbours(site: Site, cameras: Mapping[str, Camera] | None = None) -> dict[str, list[str]]:
    """Two cameras are neighbours if either lists the other in the site file; or, where neither
    has a list, if some floor is in reach of both. A fixed camera reaches what it sees.
    ``cameras``, as they are now believed to be, go before the site's."""
    find = _finder(site, cameras or {})
    return {name: find(name) for name in site.cameras}


def neighbours_of(site: Site, name: str, cameras: Mapping[str, Camera] | None = None) -> list[str]:
    return _finder(site, cameras or {})(name)


def _finder(site: Site, cameras: Mapping[str, Camera]) -> Callable[[str], list[str]]:
    feet, visibility = on_floor(site.floor.grid(_FLOOR_SAMPLES)[0]), site.visibility.alone
    reach = {
        name: visibility.detectable(camera.frustum, feet)
        if isinstance(camera, FixedCamera)
        else visibility.lines(camera, feet).widest > 0
        for name, camera in {**site.cameras, **cameras}.items()
    }

    def linked(first: str, second: str) -> bool:
        firsts, seconds = site.wiring[first].neighbours, site.wiring[second].neighbours
        if firsts is None and seconds is None:
            return bool((reach[first] & reach[second]).any())
        return second in (firsts or ()) or first in (seconds or ())

    return lambda name: [other for other in site.cameras if other != name and linked(name, other)]
