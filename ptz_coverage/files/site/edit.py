"""One camera's entry in a site file, on its way to being calibrated."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from transforms3d.euler import mat2euler

from ptz_coverage.files.atomic import creating, replacing
from ptz_coverage.files.camera_info import camera_info_text
from ptz_coverage.files.site.load import site_from
from ptz_coverage.files.text import SavedText, read_saved
from ptz_coverage.files.yaml_document import LIMIT_MB, Document, parse_yaml
from ptz_coverage.files.yaml_edit import flow, rewritten
from ptz_coverage.model.errors import InputError, suggest
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Site
from ptz_coverage.model.transform_tree import MAP
from ptz_driver.model.lens import Intrinsics

_GUESSED_HFOV_DEG = 60


@dataclass
class CameraEdit:
    path: Path
    name: str
    changes: dict[str, Any] = field(default_factory=dict)  # None removes a key
    new_lens: Intrinsics | None = None  # to be saved as the ``camera_info`` among the changes

    def __post_init__(self) -> None:
        self._saved = read_saved(self.path, LIMIT_MB)
        self._document = parse_yaml(self.path, self._saved.text)
        names = [str(entry.get("name")) for entry in _entries(self._document.data)]
        if self.name not in names:
            site_from(_completed(self._document))  # a fault in the file is the better news
            cause = f"there is no camera '{self.name}'; {suggest(self.name, names)}"
            raise InputError(cause, self.path)
        self._index = names.index(self.name)

    @property
    def entry(self) -> dict[str, Any]:
        """With the changes so far."""
        entry = _entries(self._document.data)[self._index] | self.changes
        return {key: value for key, value in entry.items() if value is not None}

    @property
    def has_lens(self) -> bool:
        return "camera_info" in self.entry or "hfov_deg" in self.entry

    def site(self) -> Site:
        """With the changes so far, and with stand-ins for what no calibration has found yet."""
        return site_from(_completed(replace(self._document, data=self._data())))

    def set_mount(self, mount: Frame, keep_position: bool) -> None:
        refuse_parent(self.path, self.entry, self._document.data)
        if not keep_position:
            self.changes["position"] = rounded(mount.position, 3)
        self.changes["rpy_deg"] = rounded(np.degrees(mat2euler(mount.rotation, "sxyz")), 3)

    def set_camera_info(self, path: Path) -> None:
        name = Path(os.path.relpath(path.parent.resolve() / path.name, self.path.parent.resolve()))
        self.changes |= {"camera_info": name.as_posix(), "hfov_deg": None}

    def set_new_lens(self, lens: Intrinsics) -> None:
        """In a file of its own beside the site, under a name that is still free."""
        self.changes |= {"camera_info": free_lens_name(self.path, self.name), "hfov_deg": None}
        self.new_lens = lens

    def describe(self) -> list[str]:
        before = _entries(self._document.data)[self._index]
        shown = {key: value for key, value in self.changes.items() if value != before.get(key)}
        if "driver" in shown:  # the rest of it may hold a password
            shown["driver.zoom_table"] = shown.pop("driver")["zoom_table"]
        return [
            f"{k}: {'(removed)' if value is None else flow(value)}" for k, value in shown.items()
        ]

    def save(self) -> None:
        lenses = {} if self.new_lens is None else {self.name: self.new_lens}
        save_site(self._saved, replace(self._document, data=self._data()), lenses)

    def _data(self) -> Any:
        data, own = self._document.data, _entries(self._document.data)[self._index]
        return data | {"cameras": [self.entry if e is own else e for e in data["cameras"]]}


def save_site(before: SavedText, document: Document, new_lenses: Mapping[str, Intrinsics]) -> None:
    """Comments and layout stay. Each new lens goes into its camera's ``camera_info``."""
    path, entries = document.path, {entry.get("name"): entry for entry in _entries(document.data)}
    try:
        text = rewritten(path, before.text, document.data)
    except InputError as error:
        raise InputError(f"{error}; --dry-run shows the values to enter") from None
    if read_saved(path, LIMIT_MB) != before:
        raise InputError("was changed during the calibration; run it again", path)
    for name, lens in new_lenses.items():
        with creating(path.parent / entries[name]["camera_info"]) as file:
            file.write(camera_info_text(name, lens).encode())
    site_from(_completed(document))  # what cannot be loaded is never written
    if text != before.text:
        with replacing(path) as file:
            file.write(before.encode(text))


def refuse_parent(site: Path, entry: dict[str, Any], data: dict[str, Any]) -> None:
    """A calibration finds a mount in the fixed frame, and cannot know where the parent was."""
    fixed = data.get("frames", {}).get("fixed", MAP)
    if (parent := entry.get("parent", fixed)) != fixed:
        cause = f"its position is in the frame '{parent}', which only a live run's TF can place"
        advice = "calibrate a copy of the site in which it has no 'parent'"
        raise InputError(f"{cause}; {advice}", site, f"camera {entry['name']}")


def free_lens_name(site: Path, camera: str) -> str:
    names = (f"{camera}_lens{f'_{n}' * (n > 1)}.yaml" for n in range(1, 10**6))
    return next(name for name in names if not os.path.lexists(site.parent / name))


def rounded(values: Any, digits: int) -> Any:
    """Plain floats, with no negative zero."""
    return (np.round(values, digits) + 0.0).tolist()


def _entries(data: Any) -> list[dict[str, Any]]:
    cameras = data.get("cameras") if isinstance(data, dict) else None
    return [e for e in cameras if isinstance(e, dict)] if isinstance(cameras, list) else []


def _completed(document: Document) -> Document:
    data = copy.deepcopy(document.data)
    for entry in _entries(data):
        for key in ("position", "rpy_deg", "hfov_deg"):
            if entry.get(key) is None:  # left blank to be filled in
                entry.pop(key, None)
        entry.setdefault("position", [0, 0, 0])
        if entry.get("type") == "fixed" and "camera_info" not in entry:
            entry.setdefault("hfov_deg", _GUESSED_HFOV_DEG)
    return replace(document, data=data)
