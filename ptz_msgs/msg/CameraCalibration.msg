# What self-calibration has changed of one camera's entry, and how sure it is. The mount is on TF.

std_msgs/Header header  # of two messages, the one with the later stamp holds

bool mount_on_tf  # someone else publishes the mount, on /tf and not on /tf_static

float64 focal_scale 1.0  # of a fixed camera's focal length
float64 distortion       # added to its first radial term

float64 pan_scale 1.0    # a head's true angle over the one that its settings give
float64 tilt_scale 1.0
float64[] nominal_zooms  # logarithms of the focal length in half widths, by its settings; rising
float64[] true_zooms     # at those; both are empty if they are the same
float64 latency -1.0     # from a command to motion, in seconds; negative: as in the site file

float64 video_delay  # seconds beyond the site file's

float64 aim_deviation   # a standard deviation against the other cameras, in radians
float64 zoom_deviation  # a standard deviation of the sharpness, as a share
bool exploring          # the head is to look around until those are smaller

bool verified  # it has been checked on people whom another camera saw too
bool wrong     # it disagrees with the others, or has just changed suddenly
string status  # in words

# These spare a camera's node from reading every camera's transforms.
geometry_msgs/TransformStamped[] mount  # one, as on TF; without it, the node reads /tf_static
bool neighbours_known                   # otherwise they follow from the site file
string[] neighbours                     # in the decentralised game, as the cameras now stand
