"""A driver's two messages of self-calibration, by field names alone, so that bags need no ROS."""

from typing import Any

import numpy as np

from ptz_driver.control.corrected import Telemetry
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.projection import Floats
from ptz_driver.ros.fields import BadMessageError, rows_of, time_of

_SCALES = (0.5, 2.0)
_LONGEST_LATENCY = 10.0
_GREATEST_ZOOM = 12.0


def correction_from(message: Any) -> HeadCorrection:
    """From a ``ptz_msgs/CameraCalibration``."""
    nominal = rows_of(message.nominal_zooms, -1)
    zooms = np.array([nominal, rows_of(message.true_zooms, len(nominal))])
    if (np.diff(zooms) <= 0).any() or (np.abs(zooms) > _GREATEST_ZOOM).any():
        raise BadMessageError("its zooms must rise, and be those of a lens")
    if not all(_SCALES[0] < s < _SCALES[1] for s in (message.pan_scale, message.tilt_scale)):
        raise BadMessageError("its scales must be between {:g} and {:g}".format(*_SCALES))
    if not message.latency <= _LONGEST_LATENCY:
        raise BadMessageError(f"its latency must be at most {_LONGEST_LATENCY:g} s")
    nominal_zooms, true_zooms = map(tuple, zooms.tolist())
    latency = message.latency if message.latency >= 0 else None
    return HeadCorrection(message.pan_scale, message.tilt_scale, nominal_zooms, true_zooms, latency)


def telemetry_from(message: Any) -> Telemetry:
    """From a ``ptz_msgs/HeadTelemetry``, with times on the clock of its stamp."""

    def rows(values: Any) -> Floats:
        if len(values) % 4:
            raise BadMessageError("its arrays must hold rows of four")
        table = np.array(values, float).reshape(-1, 4)
        table[:, 0] = rows_of(table[:, 0], -1) + time_of(message.header.stamp)
        return table

    return Telemetry(rows(message.readings), rows(message.commands))


def telemetry_fields(telemetry: Telemetry, now: float) -> dict[str, list[float]]:
    """``now`` is the message's stamp on the telemetry's own clock."""
    shift = np.array([now, 0, 0, 0])
    return {name: (rows - shift).ravel().tolist() for name, rows in telemetry._asdict().items()}
