# What a driver has read and commanded since its last such message, for self-calibration.

std_msgs/Header header  # the time of sending, and the camera's base frame

# Rows of four. Each begins with a time, in seconds after the stamp, so none is positive.
float64[] readings  # then pan, tilt and zoom by the driver's settings alone; NaN if not reported
float64[] commands  # then the three rates from then on; NaN for a move to a goal
