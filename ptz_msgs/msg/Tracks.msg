# The people that the network knows of.

std_msgs/Header header
int64[] ids            # one for each track; the tracker never reuses one
float64[] positions    # x, y for each
float32[] velocities   # x, y for each
float32[] covariances  # 4 x 4 for each: x, y and their rates

string[] sources       # the cameras whose detections have come in during the last second
