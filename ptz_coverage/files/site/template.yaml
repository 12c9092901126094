# A site for ptz_coverage. It works as it stands; change it to describe yours.
#
#   ptz check site.yaml --plot floor.png    validates it, and shows the floor that is not watched
#   ptz simulate site.yaml                  tries it on a generated crowd
#   ptz calibrate site.yaml CAMERA ...      measures a camera's pose, and writes it here
#
# Lengths are in metres and angles in degrees. Seen from above, y is to the left of x; z is up.
# Paths are relative to this file.
version: 1
name: my_site

# The corners of the floor to watch, in order around it.
area: [[0, 0], [30, 0], [30, 20], [0, 20]]

# What blocks sight below its height: polylines, or all that is occupied in a map_server map.
walls:
  - {points: [[12, 8], [12, 12]], height_m: 2.5}
  # - {map: map.yaml, height_m: 2.5}

targets: {height_m: 1.7}       # a person is covered when all of this height is in a picture
coverage: {min_px_per_m: 250}  # and is this sharp

cameras:
  # Fixed cameras find people.
  - name: overview             # letters, digits and underscores
    type: fixed
    position: [15, 10, 18]
    rpy_deg: [0, 90, 90]       # roll, pitch, yaw; positive pitch looks down, yaw 0 along x
    resolution: [1280, 960]
    hfov_deg: 90               # or, in place of this, a lens from ROS or OpenCV:
    # camera_info: overview_lens.yaml
    # video: {source: "rtsp://192.0.2.10/stream", username: viewer, password_env: VIEWER_PASSWORD}
    # detector: {type: trained}  # goes with video: a small network, which is fetched once

  # PTZ cameras cover them.
  - name: south_west
    type: ptz
    position: [0, 0, 6]
    rpy_deg: [0, 0, 35]        # of the base: where the camera looks at pan 0 and tilt 0
    resolution: [1920, 1080]
    hfov_deg: [3.4, 60]        # zoomed in, zoomed out
    pan_deg: [-170, 170]       # positive to the left; leave it out if the head turns without end
    tilt_deg: [-90, 20]        # positive up
    speed: {pan_deg_s: 100, tilt_deg_s: 70, zoom_s: 3.0}
    latency_s: 0.2             # from a command to the start of motion
    # Without a driver the head is simulated. The password comes from the environment.
    # driver: {protocol: onvif, url: "http://192.0.2.11", username: ptz, password_env: PTZ_PASSWORD}
    # With its own video, a head follows one person by sight in a close-up.
    # video: {source: "rtsp://192.0.2.11/stream", username: ptz, password_env: PTZ_PASSWORD}
    # detector: {type: trained}

  - name: north_east
    type: ptz
    position: [30, 20, 6]
    rpy_deg: [0, 0, -145]
    resolution: [1920, 1080]
    hfov_deg: [3.4, 60]
    tilt_deg: [-90, 20]
