"""From every camera's detections to one set of tracks."""
