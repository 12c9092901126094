# All that a camera tells its neighbours when there is no tracker or planner.
# Each message replaces the last, so a lost one needs no repair.

Detections[] scans      # its own, since its last message
Tracks tracks           # its estimates; their stamp is this message's
float32[] existence     # for each track, the chance that the person is real

bool playing            # its head works, so the rest holds
int64[] claim           # the tracks that its view is for
uint64 ticket           # it may move while this is lower than each neighbour's
string[] heard_cameras
uint64[] heard_tickets  # the ticket that it last heard from each of those
