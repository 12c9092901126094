# "These people count for more, for so long." It names tracks, or a region of the floor, or both.

std_msgs/Header header  # the region's frame, any that TF knows; empty for the site's. No stamp is needed.
string name             # a later message with this name replaces it; without one, a repeat does

float64 weight 10.0   # everybody else has 1; from 0 to 1000
float64 seconds 30.0  # from its arrival; 0 withdraws it

int64[] track_ids

geometry_msgs/Point[] region  # three or more corners of a polygon, or the centre of a circle
float64 radius 2.0            # of that circle, in metres
bool follow                   # it is for the one person nearest the region's middle, wherever they go
bool look                     # one head shows the region, even if nobody is tracked there
