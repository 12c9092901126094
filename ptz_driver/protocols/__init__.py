"""The ways to talk to a camera, by name.

Another package adds one with an entry point in the group ``ptz_driver.protocols``. It names a class
or function that takes ``(head, settings)`` and returns a ``CameraProtocol``.
"""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

from ptz_driver.model.head import Head
from ptz_driver.plugins import PluginError, Registry
from ptz_driver.protocols.contract import CameraProtocol
from ptz_driver.protocols.settings import DriverSettings, SettingError

ProtocolFactory = Callable[[Head, DriverSettings], CameraProtocol]

_BUILT_IN = {  # each one's module and class
    "onvif": ("onvif.camera", "Onvif"),
    "vapix": ("vapix", "Vapix"),
    "visca": ("visca.camera", "Visca"),
    "pelco_d": ("pelco_d", "PelcoD"),
}


def _built_in(module: str, name: str) -> ProtocolFactory:
    """Imported on use: a restarted driver has a head to stop, and no time for other protocols."""

    def make(head: Head, settings: DriverSettings) -> CameraProtocol:
        if not settings.url:
            raise SettingError("url", f"is missing, and {settings.protocol} needs it")
        factory: ProtocolFactory = getattr(import_module(f"{__name__}.{module}"), name)
        return factory(head, settings)

    return make


def _simulated(head: Head, settings: DriverSettings) -> CameraProtocol:
    raise SettingError("protocol", "a simulated head has a link of its own, and no camera")


PROTOCOLS: Registry[ProtocolFactory] = Registry(
    "ptz_driver.protocols",
    {"simulated": _simulated} | {name: _built_in(*place) for name, place in _BUILT_IN.items()},
    CameraProtocol,
)


def modules_of(protocol: str) -> tuple[str, ...]:
    """What a driver of this protocol loads as it runs. A plug-in's are unknown."""
    own = (f"{__name__}.{_BUILT_IN[protocol][0]}",) if protocol in _BUILT_IN else ()
    return own + ("onvif.operator",) * (protocol == "onvif")


def make_camera(head: Head, settings: DriverSettings) -> CameraProtocol:
    """Raises ``SettingError`` for what is missing or broken. It does no network I/O."""
    name = settings.protocol
    if name not in PROTOCOLS:
        raise SettingError("protocol", f"must be one of: {', '.join(PROTOCOLS)}")
    try:
        return PROTOCOLS[name](head, settings)
    except PluginError as error:
        if isinstance(error.__cause__, SettingError):  # the setting's fault, not the plug-in's
            raise error.__cause__ from None
        raise SettingError("protocol", _without_password(str(error), settings)) from None


def _without_password(text: str, settings: DriverSettings) -> str:
    with suppress(SettingError):
        if password := settings.password():
            return text.replace(password, "***")
    return text
