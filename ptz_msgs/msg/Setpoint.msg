# Where a head should point. The goal passes through the pose at the stamp, and moves at the rates.

std_msgs/Header header
builtin_interfaces/Time expires  # the head stops then, unless it has a newer setpoint

float64 pan   # radians, positive to the left
float64 tilt  # radians, positive up
float64 hfov  # radians, the horizontal field of view

float64 pan_rate
float64 tilt_rate
float64 zoom_rate  # of the logarithm of the focal length, so positive towards tele

float64 tolerance    # a resting head ignores a smaller error; a share of the picture's width
int64[] target_ids   # the tracks that this view is for
