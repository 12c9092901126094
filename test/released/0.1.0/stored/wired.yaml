# Every kind of driver, video and detector. The test only reads this file.
version: 1
area: [[0, 0], [20, 0], [20, 20], [0, 20]]
targets: {height_m: 1.8}
coverage: {task: recognition, margin: 0.05, near_limit_m: 1, body_radius_m: 0.25, quality: zoom}
planning: {period_s: 0.5, deadline_s: 0.2, time_limit_s: 0.1, one_step: true}
relevance:
  zones: [{area: [[0, 0], [5, 0], [5, 3]], weight: 3, heights_m: [0, 2]}]
  trajectories: people.csv
closeups: {policy: PMOMC, weighting: centre, cutoff_s: 6, record_s: 3, height_share: 0.5, keep_mb: 9}
cameras:
  - &fixed
    name: motion
    type: fixed
    position: [10, 10, 16]
    rpy_deg: [0, 90, 90]
    resolution: [1280, 960]
    hfov_deg: 90
    neighbours: [onvif]
    video: {source: "rtsp://camera.invalid/1", fps: 7, latency_s: 0.1, username: me, password_env: KEY}
    detector: {type: motion, method: difference, masks: [[[0, 0], [9, 0], [9, 9]]]}
  - <<: *fixed
    name: onnx
    video: {source: 0}
    detector: {type: onnx, model: people.onnx, person_class: 0, min_score: 0.4}
  - <<: *fixed
    name: external
    video: {topic: /usb/image, compressed: true}
    detector: {type: external, topic: /found, person_class: person}
  - &head
    name: simulated
    type: ptz
    position: [-2, -2, 6]
    resolution: [1920, 1080]
    hfov_deg: [3.4, 60]
    pan_deg: [-170, 170]
    speed: {pan_deg_s: 90, tilt_deg_s: 60, zoom_s: 2}
    latency_s: 0.3
    detector: {type: colours}
    driver: {protocol: simulated}
  - <<: *head
    name: onvif
    driver:
      protocol: onvif
      url: https://camera.invalid
      username: me
      password_env: KEY
      verify_tls: false
      profile: main
      moves: velocity
      command_hz: 5
      poll_hz: 5
      pan_sign: -1
      tilt_velocity_sign: -1
      pan_scale: 1.1
      tilt_offset_deg: 2
      pan_travel_deg: [-175, 175]
      zoom_table: [[0, 60], [1, 3.4]]
      keep_out_deg: [{pan: [30, 60], tilt: [-40, 0]}]
  - <<: *head
    name: vapix
    driver: {protocol: vapix, url: "http://camera.invalid", channel: 2}
  - <<: *head
    name: visca
    driver: {protocol: visca, url: "udp://camera.invalid", model: model.yaml, framing: sony}
  - <<: *head
    name: pelco_d
    driver: {protocol: pelco_d, url: /dev/ttyUSB0, address: 2, baud: 2400, feedback: false,
             start_deg: [0, -20, 60], margin_deg: 3}
