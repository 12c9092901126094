# Sony BRC-X400 and SRG-A40.
version: 1
pan: {units_per_deg: -51.2, top_code: 0x18}
tilt: {units_per_deg: 51.2, top_code: 0x17}
one_speed: true
zoom:
  positions: {2: 0x0DC1, 3: 0x186C, 4: 0x2015, 5: 0x2594, 10: 0x342D, 12: 0x37AA, 15: 0x3B90, 20: 0x4000}
