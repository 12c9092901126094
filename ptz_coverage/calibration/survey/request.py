"""One calibration from start to end: which job is meant, and then its files."""

from pathlib import Path
from typing import NamedTuple

from ptz_coverage.calibration.survey.drawing import blank
from ptz_coverage.calibration.survey.fixed import FixedJob
from ptz_coverage.calibration.survey.heads import HeadJob
from ptz_coverage.calibration.survey.result import CalibrationResult
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.image import MOST_PIXELS, Image, read_image, write_image
from ptz_coverage.files.site.edit import CameraEdit
from ptz_coverage.files.survey import read_shots
from ptz_coverage.model.cameras import FixedCamera, PtzCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.perception.video import still_frame

_TYPE_OF_OPTION = {
    **dict.fromkeys(("landmarks", "homography", "camera_info", "fit", "image"), "fixed"),
    **dict.fromkeys(("aims", "frames"), "ptz"),
}


class CalibrationRequest(NamedTuple):
    """The options of ``ptz calibrate``."""

    site: Path
    camera: str
    landmarks: Path | None
    homography: Path | None
    aims: Path | None
    frames: Path | None
    camera_info: Path | None
    fit: str | None
    keep_position: bool
    image: Path | None
    plot: Path | None
    dry_run: bool


def calibrate(request: CalibrationRequest) -> tuple[CameraEdit, CalibrationResult]:
    edit = CameraEdit(request.site, request.camera)
    _check(request, edit)
    if request.camera_info:
        edit.set_camera_info(request.camera_info)
    site = edit.site()
    check_output(request.plot, _inputs(request, site))
    camera = site.cameras[request.camera]
    if isinstance(camera, FixedCamera):
        result = _fixed(request, edit, site, camera)
    else:
        result = _head(request, edit, site, camera)
    if request.plot and result.picture is not None:
        write_image(request.plot, result.picture)
    if not request.dry_run:
        edit.save()
    return edit, result


def _check(request: CalibrationRequest, edit: CameraEdit) -> None:
    kind = str(edit.entry.get("type"))
    for name, needed in _TYPE_OF_OPTION.items():
        if getattr(request, name) and kind in ("fixed", "ptz") and kind != needed:
            flag = name.replace("_", "-")
            raise InputError(f"--{flag} is for {needed} cameras, and '{edit.name}' is {kind}")
    fits_fixed = request.landmarks or request.homography
    if request.fit and not fits_fixed:
        raise InputError("--fit needs --landmarks or --homography")
    if request.camera_info and request.fit not in (None, "pose"):
        raise InputError(f"--camera-info gives the lens, which --fit {request.fit} would replace")
    if request.image and not request.plot:
        raise InputError("--image needs --plot")
    needs_position = request.keep_position or (request.plot and not (fits_fixed or request.aims))
    if needs_position and not request.frames and "position" not in edit.entry:
        raise InputError(f"the camera '{edit.name}' has no 'position' yet", edit.path)
    if request.fit == "pose" and not (request.camera_info or edit.has_lens):
        raise InputError("--fit pose needs the lens: give hfov_deg or --camera-info", edit.path)


def _inputs(request: CalibrationRequest, site: Site) -> list[Path | None]:
    video = site.wiring[request.camera].video
    inputs = [value for value in request._replace(plot=None) if isinstance(value, Path)]
    if request.frames:
        inputs += [request.frames.parent / name for name in read_shots(request.frames).names]
    return [*inputs, video.file if video else None]


def _fixed(
    request: CalibrationRequest, edit: CameraEdit, site: Site, camera: FixedCamera
) -> CalibrationResult:
    position = camera.mount.position if request.keep_position else None
    frame = _frame(request, site, camera) if request.plot else None
    job = FixedJob(edit, site, camera, request.fit, position, frame)
    if request.landmarks:
        return job.from_landmarks(request.landmarks)
    if request.homography:
        return job.from_homography(request.homography)
    if request.camera_info or request.plot:
        return job.as_it_is()
    raise InputError(
        "give --landmarks, --homography or --camera-info, or --plot to see it as it is"
    )


def _head(
    request: CalibrationRequest, edit: CameraEdit, site: Site, camera: PtzCamera
) -> CalibrationResult:
    position = camera.mount.position if request.keep_position else None
    job = HeadJob(edit, site, camera, position, request.plot is not None)
    if request.aims:
        return job.from_aims(request.aims)
    if request.frames:
        return job.from_frames(request.frames)
    raise InputError("give --aims for the pose of its base, or --frames for its zoom curve")


def _frame(request: CalibrationRequest, site: Site, camera: FixedCamera) -> Image:
    video = site.wiring[camera.name].video
    size = camera.size_px
    if request.image:
        frame = read_image(request.image)
    elif video:
        frame = still_frame(video)
    elif size[0] * size[1] <= MOST_PIXELS:
        return blank(*size)
    else:
        raise InputError(f"a picture may have {MOST_PIXELS:,} pixels at most", request.plot)
    height, width = frame.shape[:2]
    if (width, height) != size:
        cause = f"the frame is {width} x {height}, but the camera has {size[0]} x {size[1]} pixels"
        raise InputError(cause, request.image or site.path)
    return frame
