# The demo's site: an L-shaped plaza with a kiosk and a screen. docs/site-file.md has every key.
version: 1
name: plaza
area: [[0, 0], [32, 0], [32, 14], [22, 14], [22, 20], [0, 20]]
walls:
  - {points: [[8, 8], [11, 8], [11, 11], [8, 11], [8, 8]], height_m: 2.8}  # the kiosk
  - {points: [[21, 4], [24, 7]], height_m: 2.5}                            # the screen
targets: {height_m: 1.7}
coverage: {min_px_per_m: 250}  # sharp enough to identify a person
cameras:
  - name: overview
    type: fixed
    position: [16, 10, 18]
    rpy_deg: [0, 90, 90]  # straight down
    resolution: [1280, 960]
    hfov_deg: 90
  - &dome
    name: south_west
    type: ptz
    position: [-1, -1, 6]
    rpy_deg: [0, 0, 40]
    resolution: [1920, 1080]
    hfov_deg: [3.4, 60]  # tele, wide
    pan_deg: [-170, 170]
    tilt_deg: [-90, 20]
    speed: {pan_deg_s: 100, tilt_deg_s: 70, zoom_s: 3.0}
    latency_s: 0.2
  - <<: *dome
    name: east
    position: [33, 3, 6]
    rpy_deg: [0, 0, 160]
  - <<: *dome
    name: north
    position: [14, 21, 7]
    rpy_deg: [0, 0, -90]
