"""The ways to talk to a camera, by name."""

from importlib import import_module

from ptz_driver.model.head import Head
from ptz_driver.protocols.contract import CameraProtocol
from ptz_driver.protocols.settings import DriverSettings, SettingError

# Imported on use: a restarted driver has a head to stop, and no time for what it does not need.
_CAMERAS = {
    "onvif": ("onvif.camera", "Onvif"),
    "vapix": ("vapix", "Vapix"),
    "visca": ("visca.camera", "Visca"),
    "pelco_d": ("pelco_d", "PelcoD"),
}
PROTOCOLS = ("simulated", *_CAMERAS)


def make_camera(head: Head, settings: DriverSettings) -> CameraProtocol:
    """Raises ``SettingError`` for what is missing, such as a password. It does no network I/O."""
    if settings.protocol not in _CAMERAS:
        raise SettingError("protocol", f"must be one of: {', '.join(PROTOCOLS)}")
    if not settings.url:
        raise SettingError("url", f"is missing, and {settings.protocol} needs it")
    module, name = _CAMERAS[settings.protocol]
    camera: CameraProtocol = getattr(import_module(f"{__name__}.{module}"), name)(head, settings)
    return camera
