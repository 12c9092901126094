"""A recorded run in which an alarm names a loner, whom a head on a trolley would else ignore."""

import numpy as np

from bags import header, message_row, recorded_rows
from scenes import overview, ptz, yard

GROUP, LONER = np.array([[12, 3, 0], [12.6, 3.2, 0], [12.2, 3.8, 0]]), np.array([[4, 14, 0]])
SECONDS, ALARM = 5, 1.5
# The head as it truly stands. The site file knows only that it is 6 m above a trolley.
TRUE = yard(overview(), ptz("near"))
TYPED = yard(overview(), ptz("near", parent="trolley", position=[0, 0, 6], rpy_deg=[0, 0, -45]))
RECORDED_ID = 0  # in a replay, one of the group has it


def scene_rows(site, decentralised=False):
    """Without the alarm."""
    times, feet = [tick / 10 for tick in range(10 * SECONDS + 1)], np.concatenate([GROUP, LONER])
    rows = recorded_rows(site, [(time, feet) for time in times])
    rows.append(_transform("/tf_static", -1, "map", "rail", x=-2, y=-5))
    tracks = {"ids": [7, 8, 9, RECORDED_ID], "positions": list(feet[:, :2].flat)}
    for time in times:
        rows.append(_transform("/tf", time, "rail", "trolley", y=3, turned=True))
        fields = tracks | {"header": header(time, "map"), "velocities": [0] * 8}
        if decentralised:
            rows.append(message_row("/overview/gossip", time, "ptz_msgs/Gossip", tracks=fields))
        else:
            rows.append(message_row("/tracks", time, "ptz_msgs/Tracks", **fields))
    return rows


def priority(**whom):
    return message_row("/priority", ALARM, "ptz_msgs/Priority", weight=10, seconds=60, **whom)


def _transform(topic, time, parent, child, turned=False, **place):
    rotation = {"z": 0.5**0.5, "w": 0.5**0.5} if turned else {"w": 1}
    transform = {"translation": place, "rotation": rotation}
    stamped = {"header": header(time, parent), "child_frame_id": child, "transform": transform}
    return message_row(topic, time, "tf2_msgs/TFMessage", transforms=[stamped])
