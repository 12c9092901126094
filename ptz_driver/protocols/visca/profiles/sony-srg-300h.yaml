# Sony SRG-300H and SRG-300SE. Tilt is taken to share pan's speeds, as its first and last do.
version: 1
pan:
  units_per_deg: -51.2
  speeds_deg_s: [1.1, 1.3, 1.6, 2.2, 2.9, 6.7, 11, 23, 24, 27, 41, 43, 47, 49, 54, 57, 62, 64, 69, 72, 80, 84, 91, 101]
tilt:
  units_per_deg: 51.2
  speeds_deg_s: [1.1, 1.3, 1.6, 2.2, 2.9, 6.7, 11, 23, 24, 27, 41, 43, 47, 49, 54, 57, 62, 64, 69, 72, 80, 84, 91]
zoom:
  positions: {2: 0x16A1, 3: 0x2063, 4: 0x2628, 5: 0x2A1D, 10: 0x3486, 12: 0x3709, 15: 0x3A0A, 20: 0x3D60, 25: 0x3F1E, 30: 0x4000}
