version: 1
name: yard
area: [[0, 0], [20, 0], [20, 20], [0, 20]]
walls:
  - {points: [[9, 9], [11, 9]], height_m: 1.0}
coverage: {min_px_per_m: 250, weights: true}
relevance:
  learn: {file: learned.json, half_life_s: 300}
closeups: {cameras: [far], folder: closeups, gaze_maps: gaze, keep_days: 36500}
cameras:
  - name: overview
    type: fixed
    position: [10, 10, 16]
    rpy_deg: [0, 90, 90]
    resolution: [1280, 960]
    hfov_deg: 90
  - &head
    name: near
    type: ptz
    position: [-2, -2, 6]
    rpy_deg: [0, 0, 45]
    resolution: [1920, 1080]
    hfov_deg: [3.4, 60]
    pan_deg: [-170, 170]
    tilt_deg: [-90, 20]
  - <<: *head
    name: far
    host: edge
    position: [22, 22, 6]
    rpy_deg: [0, 0, -135]
