# Detections whose signatures take a twentieth of the room.

Detections detections  # without its signatures
uint8[] signatures     # a histogram for each person, packed as in CompactSignatures; may be empty
