"""Every QoS profile, named once."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Streams in which each sample matters a little, and none is worth waiting for.
SENSOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
# For a reader that wants only the newest sample of such a stream.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# For one that reads it now and then. With only the newest, a bad sample could hide all good ones.
LAST_FEW = QoSProfile(depth=3, reliability=ReliabilityPolicy.BEST_EFFORT)
# For a reader of such a stream from many writers.
BUSY_SENSOR = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# Tracks, views, setpoints and plans: the newest must arrive, and makes the older ones worthless.
DECISION = QoSProfile(depth=1)
# As tf2_ros and robot_state_publisher expect. Best-effort readers can listen too.
RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For the writer of a latched value that changes: a late reader gets only the present one.
STANDING = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
