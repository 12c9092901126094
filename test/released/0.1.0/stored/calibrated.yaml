version: 1
area: [[0, 0], [20, 0], [20, 20], [0, 20]]
cameras:
  - name: corner
    type: fixed
    resolution: [480, 360]
    position: [10.0, -5.976, 6.991]
    rpy_deg: [0.0, 25.193, 90.0]
    camera_info: corner_lens.yaml
  - {name: dome, type: ptz, position: [-2, -2, 6], resolution: [1920, 1080], hfov_deg: [3.4, 60]}
