image_width: 480
image_height: 360
camera_name: corner
camera_matrix:
  rows: 3
  cols: 3
  data: [460.3097111032141, 0.0, 240.00000851785066, 0.0, 460.2058723731158, 181.50069560403878, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [0.0, 0.0, 0.0, 0.0, 0.0]
rectification_matrix:
  rows: 3
  cols: 3
  data: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
projection_matrix:
  rows: 3
  cols: 4
  data: [460.3097111032141, 0.0, 240.00000851785066, 0.0, 0.0, 460.2058723731158, 181.50069560403878, 0.0, 0.0, 0.0, 1.0, 0.0]
