"""What a valid site file says that cannot be meant. The tests are coarse, so that a site whose
mounts are known only roughly raises none."""

import math
from collections.abc import Iterator

import numpy as np

from ptz_coverage.evaluation.reports.floor_check import reachable
from ptz_coverage.files.yaml_document import read_yaml
from ptz_coverage.model import keep_out
from ptz_coverage.model.allowed_poses import nearest_allowed
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import Camera, FixedCamera, PtzCamera
from ptz_coverage.model.doubts import beyond, extent, misplaced
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import on_floor

_SAMPLES = 400
_EXTENTS = (1.5, 1500.0)  # of an area, in metres
_HIGHEST_CAMERA = 150.0
_TALLEST = 4.5
_FEW_DEGREES = math.radians(math.tau + 0.1)  # what radians come to if they are read as degrees
_OPEN_EDGE = (2.0, 0.2)  # of unknown cells: in metres, and as a share of all edges of the free


def site_doubts(site: Site, live: bool = False) -> list[str]:
    """Each begins with its place in the file. In a ``live`` run, TF places the cameras' parents."""
    feet = on_floor(site.floor.grid(_SAMPLES)[0])
    doubts = [*_of_the_floor(site, feet), *_of_the_maps(site)]
    for name, camera in site.cameras.items():
        parent = site.parents.get(name)
        placed = parent is None or parent.place is not None
        found = [*_of_the_mount(site, camera, feet)] if placed else []
        found += _of_the_masks(site, camera)
        if parent is not None and not live:
            where = "where frames.parents says" if placed else "at the origin; see frames.parents"
            found.append(
                f"it follows {parent.frame!r} on TF in a live run. "
                f"Here that frame is taken to stand still, {where}"
            )
        if isinstance(camera, PtzCamera):
            found += _of_the_head(site, camera)
        doubts += [f"camera {name}: {doubt}" for doubt in found]
    return doubts


def _of_the_floor(site: Site, feet: Floats) -> Iterator[str]:
    floor, visibility = site.floor, site.visibility
    if not _EXTENTS[0] <= extent(floor) <= _EXTENTS[1]:
        yield f"area: it is {extent(floor):.4g} m across; are its corners in metres?"
    if visibility.target_height > _TALLEST:
        yield f"targets.height_m: is {visibility.target_height:g} in metres?"
    if visibility.in_private(feet).mean() >= 0.95:
        yield "private: it holds nearly all of the area, so nobody will be tracked"
    ends = np.stack([visibility.walls.starts, visibility.walls.ends])
    # A map may show a whole building of which the site is one room.
    if beyond(floor, _nearest_in_box(floor, ends), 0.5).all():
        yield from (f"walls: {doubt}" for doubt in misplaced(floor, ends.reshape(-1, 2), "walls"))
    for key, polygons, share in (
        ("relevance.zones", [zone.floor for zone in site.relevance.zones], 0.1),
        ("private", [area.floor for area in visibility.private], 3.0),
    ):
        for index, polygon in enumerate(polygons):
            if beyond(floor, _nearest_in_box(floor, polygon.corners), share).all():
                doubts = misplaced(floor, polygon.corners, "corners", share)
                yield from (f"{key}[{index}]: {doubt}" for doubt in doubts)


def _nearest_in_box(floor: Floor, corners: Floats) -> Floats:
    """The point nearest the floor in the box round corners (n, 2), or in each of (n, boxes, 2)."""
    nearest = np.clip(floor.corners.mean(axis=0), corners.min(axis=0), corners.max(axis=0))
    return np.asarray(nearest).reshape(-1, 2)


def _of_the_maps(site: Site) -> Iterator[str]:
    if not len(site.visibility.walls) or not site.path.is_file():
        return
    for index, entry in enumerate(read_yaml(site.path).data.get("walls", [])):
        if "map" in entry and "unknown" not in entry:
            # OpenCV is slow to load
            from ptz_coverage.files.occupancy import read_grid

            grid = read_grid(site.path.parent / entry["map"])
            unknown, occupied = (grid.side * site.floor.contains(e).sum() for e in grid.edges())
            if unknown >= max(_OPEN_EDGE[0], _OPEN_EDGE[1] * (unknown + occupied)):
                yield (
                    f"walls[{index}]: in {entry['map']}, {unknown:.0f} m of the free floor's edge "
                    "is unknown (grey) cells, and cameras are taken to see through them. If they "
                    "are walls, add 'unknown: blocks'; if not, 'unknown: clear'"
                )


def _of_the_mount(site: Site, camera: Camera, feet: Floats) -> Iterator[str]:
    position, visibility = camera.mount.position, site.visibility
    gap = np.linalg.norm(feet - position, axis=1).min()
    if position[2] > max(_HIGHEST_CAMERA, extent(site.floor)):
        yield f"it is {position[2]:g} m up; its position must be in metres, with z from the floor"
    elif position[2] < 0:
        yield f"it is {-position[2]:g} m under the floor; z must count upwards"
    elif not _watches_any(site, camera, feet):
        if gap > max(extent(site.floor), 50):
            cause = f"it is {gap:.0f} m away; is its position in metres, and in the site's frame?"
        elif visibility.walls.block(position, visibility.middles(feet)).all():
            cause = "walls hide all of it; is the camera behind the wall that it hangs on?"
        elif isinstance(camera, FixedCamera):
            cause = "rpy_deg is in degrees, a positive pitch looks down, and yaw counts from x to y"
        elif not visibility.alone.lines(camera, feet).widest.any():
            if not visibility.target_height:  # points may be anywhere above the floor
                return
            cause = "nobody is sharp enough; check coverage.min_px_per_m, resolution and hfov_deg"
        else:
            cause = "check rpy_deg and its limits; pan is positive to the left, and tilt upwards"
        yield f"it can watch none of the area: {cause}"


def _watches_any(site: Site, camera: Camera, feet: Floats) -> bool:
    def watches(feet: Floats) -> bool:
        if isinstance(camera, FixedCamera):
            return bool(site.visibility.detectable(camera.frustum, feet).any())
        return bool(reachable(site.visibility, camera, feet).any())

    if watches(feet):
        return True
    # On a large site, all that one camera has may lie between those samples.
    radii, angles = np.meshgrid(np.geomspace(0.3, 300, 60), np.linspace(0, math.tau, 180))
    around = np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1).reshape(-1, 2)
    around += camera.mount.position[:2]
    return watches(on_floor(around[site.floor.contains(around)]))


def _of_the_head(site: Site, camera: PtzCamera) -> Iterator[str]:
    head, visibility = camera.head, site.visibility
    small = {
        "hfov_deg": head.lens.hfov_range[1] < _FEW_DEGREES / 2,
        "pan_deg": 0 < np.abs(head.pan_range or 0).max() < _FEW_DEGREES,
        "tilt_deg": 0 < np.abs(head.tilt_range).max() < _FEW_DEGREES / 4,
        "speed": max(head.pan_speed, head.tilt_speed) < _FEW_DEGREES / 2,
        "keep_out_deg": any(max(map(abs, each[:2])) < _FEW_DEGREES / 2 for each in head.keep_out),
    }
    if keys := [key for key, is_small in small.items() if is_small]:
        yield f"{' and '.join(keys)} must be in degrees; are these radians?"
    if keep_out.is_divided(head):
        yield (
            "its keep-out sectors leave no way between some of its poses, so it stays on the side "
            "where it starts, and reaches less floor than is reported"
        )
    if visibility.restricts(camera):
        pose = nearest_allowed(visibility, camera, head.home)
        if not visibility.allowed(camera, np.array(pose)):
            yield "every pose is in a keep-out sector or shows a private area; is it inside one?"


def _of_the_masks(site: Site, camera: Camera) -> Iterator[str]:
    detector = site.wiring[camera.name].detector
    masks = [Floor(np.array(mask, float)) for mask in (detector.masks if detector else ())]
    size = "{} x {}".format(*camera.size_px)
    pixels = (np.indices((20, 20)).reshape(2, -1).T + 0.5) / 20 * camera.size_px
    if masks and np.any([mask.contains(pixels) for mask in masks], axis=0).mean() > 0.95:
        yield "its masks hide nearly all of the picture; they are where nobody is looked for"
    for index, corners in enumerate(mask.corners for mask in masks):
        if np.abs(corners).max() <= 1:
            yield f"mask {index} is less than a pixel; it must be in pixels, not shares"
        elif ((corners.min(axis=0) >= camera.size_px) | (corners.max(axis=0) <= 0)).any():
            yield f"mask {index} is outside the {size} picture; was it drawn on a larger one?"
