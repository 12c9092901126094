# Where a simulated crowd really is. Only sensing and scoring may read it.

std_msgs/Header header
float64 time         # seconds on the crowd's own clock
bool last            # the run ends with this message
float64[] positions  # x, y of each person
int64[] ids          # only so that every rendered picture dresses a person alike; may be empty
