# One camera's maximal views.

std_msgs/Header header                 # the stamp of the tracks that they were made from
builtin_interfaces/Time predicted_for  # the tracks were predicted to this time

float64[] poses         # pan, tilt, horizontal field of view for each view
float32[] slacks        # for each view, how far any member may stray, in metres
uint32[] member_counts  # for each view
int64[] member_ids      # track ids: the first view's, then the second's, and so on
