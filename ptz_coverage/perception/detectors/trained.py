"""The detector for any camera: a trained network, run on tiles where people are small."""

from dataclasses import replace

from ptz_coverage.model.arrays import Ints
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.network.carrying import CarriedSearch, Search
from ptz_coverage.perception.network.model import Model
from ptz_coverage.perception.network.tiles import people_in, possible_people, tiles_for


class TrainedDetector:
    def __init__(self, settings: DetectorSettings, height: float, floor: Floor) -> None:
        self.model, self._settings = Model(settings), settings
        self._height, self._floor = height, floor
        self.search: Search = CarriedSearch(self._search) if settings.real_time else self._search
        self._tiled: tuple[Picture, Ints] | None = None

    def detect(self, picture: Picture) -> Detections:
        return with_colours(picture, self.search(picture, self.tiles(picture))[0])

    def tiles(self, picture: Picture) -> Ints:
        """Those that cover the floor in this picture."""
        if self._tiled is None or not _same_view(self._tiled[0], picture):
            people = possible_people(picture, self._height, self._floor)
            size, most = picture.intrinsics.size_px, self._settings.tiles
            tiles = tiles_for(people, size, self.model.size_px, most)
            self._tiled = replace(picture, image=None), tiles
        return self._tiled[1]

    def _search(self, picture: Picture, tiles: Ints) -> tuple[Detections, Ints]:
        return people_in(self.model, picture, tiles, self._settings.min_score), tiles


def with_colours(picture: Picture, found: Detections) -> Detections:
    coloured = Detections.in_boxes(picture.image, found.boxes, found.scores)
    return replace(coloured, guessed=found.guessed)


def _same_view(one: Picture, other: Picture) -> bool:
    return one.intrinsics == other.intrinsics and one.optical.equals(other.optical)
