# Every box that a camera's detector found in one picture, for self-calibration.

std_msgs/Header header  # the time of the exposure by the site file alone, and the optical frame

float32[] boxes  # left, top, right, bottom for each, in the pixels of the site file's resolution
