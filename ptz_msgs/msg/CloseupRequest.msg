# "Observe this person, who is now here, for so long." One message is enough for the camera's agent.
# Repeats with the same serial only bring the person's place up to date.

std_msgs/Header header  # the time and frame of the position
uint64 serial           # another one replaces the request in hand
int64 track_id
float64 seconds         # of close-up wanted; 0 tells the agent to stop

geometry_msgs/Point position  # of the person's middle
geometry_msgs/Vector3 velocity
Signatures signature    # this person's; may be empty
int64[] companions      # other tracks that have been close up in this picture all along
