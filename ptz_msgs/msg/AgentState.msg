# What a camera's agent is doing.

std_msgs/Header header
string state      # "free", "searching", "tracking" or "lost"; "held" while under manual control

# Of the request in hand, or else of the last one.
uint64 serial
int64 track_id
float64 recorded  # seconds of close-up so far
string outcome    # empty until it ends; then "recorded", "not found", "lost" or "stopped"
