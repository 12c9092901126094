version: 1
pan: {units_per_deg: -51.2, speeds_deg_s: [1.1, 2.9, 11, 41, 101]}   # negative: it counts to the right
tilt: {units_per_deg: 51.2, top_code: 0x14, nibbles: 4}             # top_code stands for a table
one_speed: false                                                     # true: absolute moves carry 00 for tilt
zoom: {optical_end: 0x4000, positions: {2: 0x16A1, 10: 0x3486, 30: 0x4000}}   # by magnification
