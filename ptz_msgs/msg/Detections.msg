# The people that one camera found in one exposure. An empty message says that it found nobody.

std_msgs/Header header           # the time of the exposure, and the frame of the positions
geometry_msgs/Pose optical_pose  # the camera's optical frame at that time
float64[4] picture_bounds        # the left, right, top and bottom edge on that frame's plane z = 1
float64 detection_rate           # the chance that a person in the picture is found where they are

float64[] positions    # x, y of each person's feet
float32[] covariances  # 2 x 2 for each position
float32[] scores       # for each, the chance that a person is really there
float32[] boxes        # left, top, right, bottom for each, in pixels
float32[] signatures   # a histogram for each, as in Signatures; may be empty
