"""Waiting for one head, without ROS."""

import math
import time
from collections.abc import Iterator

import numpy as np

from ptz_driver.control.follower import CONTROL_PERIOD
from ptz_driver.model.projection import Floats
from ptz_driver.protocols.contract import Capabilities, LinkError
from ptz_driver.protocols.link.contract import Link

_CONNECT_TIME = 20.0


def ticks(seconds: float, period: float = CONTROL_PERIOD) -> Iterator[float]:
    end = time.monotonic() + seconds
    while (now := time.monotonic()) < end:
        yield now
        time.sleep(max(now + period - time.monotonic(), 0))


def connected(link: Link) -> Capabilities:
    """Unlike a driver, this gives up at the first failure."""
    for _ in ticks(_CONNECT_TIME, 0.01):
        status = link.status()
        if status.capabilities is not None:
            return status.capabilities
        if status.trouble:
            raise LinkError(status.trouble)
    raise LinkError("the camera does not answer")


def look(link: Link, seconds: float = 0.0) -> Floats:
    """After a wait, the axes that the camera has newly reported, and NaN for the others."""
    time.sleep(seconds)
    axes = np.full(3, math.nan)
    for reading in link.readings(time.monotonic()):
        axes = np.where(np.isnan(reading.axes), axes, reading.axes)
    return axes
