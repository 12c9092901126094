# Sony BRC-X1000. Unlike the others, it counts pan to the left.
version: 1
pan: {nibbles: 5, units_per_deg: 235.9, top_code: 0x18}
tilt: {units_per_deg: 235.9, top_code: 0x18}
