"""All of /tf_static as one message."""

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from ptz_coverage.ros.nodes.tf import rank


class StaticTransforms:
    """``ros2 bag play`` has one publisher in place of many, and latches only its last ten messages.
    So each message in a bag has to hold the transforms of all that went before."""

    def __init__(self) -> None:
        self._by_child: dict[str, TransformStamped] = {}

    def merge(self, message: TFMessage) -> TFMessage | None:
        """None if it changes nothing. Of two for one frame, the one that the nodes take stays."""
        before = dict(self._by_child)
        for transform in message.transforms:
            known = self._by_child.get(transform.child_frame_id)
            if known is None or rank(transform) >= rank(known):
                self._by_child[transform.child_frame_id] = transform
        if self._by_child == before:
            return None
        return TFMessage(transforms=list(self._by_child.values()))
