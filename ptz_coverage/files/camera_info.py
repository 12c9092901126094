"""A lens's calibration, as ROS or OpenCV saved it."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from ptz_coverage.files.text import NUMBER, read_text
from ptz_coverage.files.yaml_document import parse_yaml
from ptz_coverage.model.distortion import DISTORTION_MODELS
from ptz_coverage.model.errors import InputError, suggest
from ptz_driver.model.lens import Intrinsics

_LIMIT_MB = 5
# In lower case, and without underscores or spaces.
_NAMES = {
    "image_width": ("imagewidth", "width"),
    "image_height": ("imageheight", "height"),
    "image_size": ("imagesize", "cameraresolution"),
    "camera_matrix": ("cameramatrix", "k", "mtx"),
    "distortion_coefficients": (
        *("distortioncoefficients", "distortion", "distcoeffs", "distcoeff", "dist", "d"),
        *("distcoefs", "distcoef", "distortioncoeffs", "distortioncoefs", "distcoefficients"),
    ),
    "distortion_model": ("distortionmodel",),
    "camera_model": ("cameramodel", "lensmodel", "model", "modeltype"),
    "fisheye_model": ("fisheyemodel", "fisheye"),
}
_OTHER_NAMES_OF_MODELS = {
    "fisheye": "equidistant",
    "opencv_fisheye": "equidistant",
    "equi": "equidistant",
    "kannala_brandt": "equidistant",
    "radtan": "plumb_bob",
}
_PINHOLES = ("", "pinhole", "opencv", "standard")  # these say nothing of the distortion
_MAY_BE_DISTORTION = re.compile(r"dist(?!ance)|coef|radial|tangential|^[kp][1-6]$")
_NOT_DISTORTION = re.compile(r"^[pr]$|projection|roi|error|[rt]vec|rotation|quaternion|extrinsic")


def read_camera_info(
    path: Path, resolution: tuple[int, int] | None = None, model: str | None = None
) -> Intrinsics:
    """The resolution and the model serve a file that has none, and must agree with one that has."""
    entries = _entries(path)
    saved = {_plain(key): value for key, value in entries.items()}
    found = {key: saved[name] for key, names in _NAMES.items() for name in names if name in saved}
    if "camera_matrix" not in found:
        raise InputError("is not a ROS or OpenCV calibration: 'camera_matrix' is missing", path)
    matrix = _numbers(path, found, "camera_matrix")
    if len(matrix) != 9:
        raise InputError(f"must have 9 numbers, not {len(matrix)}", path, "camera_matrix")
    focal_x, skew, centre_x, zero, focal_y, centre_y, *last_row = matrix
    if min(focal_x, focal_y) <= 0:
        cause = "the focal lengths must be positive; was this camera calibrated?"
        raise InputError(cause, path, "camera_matrix")
    if [zero, *last_row] != [0, 0, 0, 1] or abs(skew) > 0.005 * focal_x:
        raise InputError("must have the form fx 0 cx, 0 fy cy, 0 0 1", path, "camera_matrix")
    size = _size(path, found, resolution)
    if "distortion_coefficients" not in found:
        _check_none_is_distortion(path, entries)
    distortion = _distortion(path, found, model)
    return Intrinsics(*size, (focal_x, focal_y), (centre_x, centre_y), *distortion)


def camera_info_text(name: str, intrinsics: Intrinsics) -> str:
    """As ROS's camera_calibration writes it."""

    def matrix(rows: int, *data: float) -> dict[str, Any]:
        return {"rows": rows, "cols": len(data) // rows, "data": [float(v) for v in data]}

    (focal_x, focal_y), (centre_x, centre_y) = intrinsics.focal_px, intrinsics.centre_px
    top, middle = (focal_x, 0, centre_x), (0, focal_y, centre_y)
    entries = {
        "image_width": intrinsics.width_px,
        "image_height": intrinsics.height_px,
        "camera_name": name,
        "camera_matrix": matrix(3, *top, *middle, 0, 0, 1),
        "distortion_model": intrinsics.distortion_model,
        "distortion_coefficients": matrix(1, *intrinsics.distortion),
        "rectification_matrix": matrix(3, 1, 0, 0, 0, 1, 0, 0, 0, 1),
        "projection_matrix": matrix(3, *top, 0, *middle, 0, 0, 0, 1, 0),
    }
    return yaml.safe_dump(entries, sort_keys=False, default_flow_style=None, width=200)


def _entries(path: Path) -> dict[str, Any]:
    text = read_text(path, _LIMIT_MB)
    if text.lstrip().startswith("<"):
        return _xml_entries(path, text)
    if re.search(r"^\[image\]", text, re.M):  # ost.txt: a name on a line, and numbers below it
        return dict(re.findall(r"^([a-z][a-z ]*?) *\n([-+.\d][-+.\deE\s]*)$", text, re.M))
    # OpenCV's first line is not YAML, and an echoed message ends by opening another document.
    data = parse_yaml(path, re.sub(r"^%YAML.*|^---\s*\Z", "", text, flags=re.M)).data
    return data if isinstance(data, dict) else {}


def _xml_entries(path: Path, text: str) -> dict[str, Any]:
    if "<!DOCTYPE" in text:
        raise InputError("has a DOCTYPE, which no calibration needs", path)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"is not valid XML: {error}", path) from None
    return {entry.tag: entry.findtext("data", entry.text or "").strip() for entry in root}


def _plain(key: str) -> str:
    return re.sub("[-_ ]", "", key.lower())


def _words(value: Any) -> list[str]:
    if isinstance(value, list):
        return [word for item in value for word in _words(item)]
    return _words(value.get("data")) if isinstance(value, dict) else str(value).split()


def _numbers(path: Path, found: dict[str, Any], key: str) -> list[float]:
    listed = _words(found.get(key, []))
    if not all(NUMBER.fullmatch(word) and math.isfinite(float(word)) for word in listed):
        raise InputError("must hold finite numbers", path, key)
    return [float(word) for word in listed]


def _size(path: Path, found: dict[str, Any], given: tuple[int, int] | None) -> tuple[int, int]:
    size = _numbers(path, found, "image_width") + _numbers(path, found, "image_height")
    size = size or _numbers(path, found, "image_size") or list(given or ())
    if not size:
        raise InputError("has no image size; give the camera a 'resolution' in the site file", path)
    if len(size) != 2 or not all(side % 1 == 0 and 1 <= side <= 100_000 for side in size):
        raise InputError("image_width and image_height must be whole numbers, 1 to 100000", path)
    width, height = map(int, size)
    if given not in (None, (width, height)):
        cause = f"is for {width} x {height} pixels, but the camera's 'resolution' is {list(given)}"
        raise InputError(cause, path)
    return width, height


def _check_none_is_distortion(path: Path, entries: dict[str, Any]) -> None:
    """A lens that was taken for a pinhole would put people metres off, without a word."""
    placed = {name for names in _NAMES.values() for name in names}
    for key, value in entries.items():
        if _plain(key) in placed or _NOT_DISTORTION.search(_plain(key)):
            continue
        words = _words(value)
        fits = len(words) in (4, 5, 8, 12, 14) and all(map(NUMBER.fullmatch, words))
        if fits or _MAY_BE_DISTORTION.search(_plain(key)):
            cause = (
                "this key is unknown, and no other gives the distortion; list the coefficients "
                "under 'distortion_coefficients' in OpenCV's order, or zeros if there is none"
            )
            raise InputError(cause, path, key[:40])


def _named_model(path: Path, found: dict[str, Any]) -> str | None:
    """An old ROS calibrator wrote 'camera_model: fisheye', and OpenCV's sample writes a flag."""
    named = ["equidistant"] * (str(found.get("fisheye_model")).lower() in ("1", "true"))
    for key in ("distortion_model", "camera_model"):
        word = str(found.get(key) or "").strip('"').lower()
        model = _OTHER_NAMES_OF_MODELS.get(word, word)
        if model in DISTORTION_MODELS:
            named.append(model)
        # Beside a distortion model, 'camera_model' may be the make of the camera.
        elif word not in _PINHOLES and not named:
            cause = f"unknown model {word[:40]!r}; {suggest(word, DISTORTION_MODELS)}"
            raise InputError(
                f"{cause}, as 'distortion_model'" if "camera" in key else cause, path, key
            )
    if "equidistant" in named and len(set(named)) > 1:
        raise InputError(f"names two models: {' and '.join(sorted(set(named)))}", path)
    return named[0] if named else None


def _distortion(
    path: Path, found: dict[str, Any], given: str | None
) -> tuple[tuple[float, ...], str]:
    values, named = _numbers(path, found, "distortion_coefficients"), _named_model(path, found)
    given = given and _OTHER_NAMES_OF_MODELS.get(given, given)
    if named and given and named != given:
        raise InputError(f"is {named}, but the camera's 'distortion_model' is {given}", path)
    if len(values) == 4 and any(values) and not (named or given or "fisheye_model" in found):
        cause = (
            "four coefficients and no model: is it a fisheye? In the site file, give the camera "
            "'distortion_model: equidistant' if so, and 'distortion_model: plumb_bob' if not"
        )
        raise InputError(cause, path, "distortion_coefficients")
    # OpenCV names no model: the number of coefficients tells.
    model = named or given or ("rational_polynomial" if len(values) > 5 else "plumb_bob")
    least, most = {"equidistant": (4, 4), "plumb_bob": (5, 5)}.get(model, (8, 14))
    if any(values[most:]):
        cause = f"{model} has at most {most} coefficients, not {len(values)}"
        raise InputError(cause, path, "distortion_coefficients")
    return (*values[:most], *[0.0] * (least - len(values))), model
