# Gossip whose signatures take a twentieth of the room.

Gossip gossip              # without its scans
CompactDetections[] scans
