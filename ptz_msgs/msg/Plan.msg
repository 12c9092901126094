# Who is to see whom.

std_msgs/Header header  # the stamp of the tracks that it was made from
string planner
string status           # "optimal" if proven to cover the most, else "feasible"
float64 solve_time      # seconds
uint32 track_count
uint32 covered_count    # each track counts once

string[] cameras        # those that took part
uint32[] member_counts  # for each camera; 0 if it is idle
int64[] member_ids      # track ids: the first camera's, then the second's, and so on

# From a planner that covers a relevance map; otherwise empty.
float64[] importance      # for each camera, its share of the map
float64[] total_coverage  # one number: the share of the map that is in some picture
