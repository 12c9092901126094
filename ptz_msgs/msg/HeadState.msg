# Where a head points, and what its driver is doing.

std_msgs/Header header  # the time of the pose, and the camera's base frame

float64 pan   # radians, positive to the left
float64 tilt  # radians, positive up
float64 hfov  # radians, the horizontal field of view

bool following  # it has a setpoint that has not expired
bool turning    # the fixation controller acts; otherwise it maintains
bool zooming    # likewise the zoom controller

bool estimated  # the camera does not report all of this pose, so it is reckoned from the commands
