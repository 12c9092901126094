# Sony ILME-FR7, with its normal range of speed codes.
version: 1
pan: {nibbles: 5, units_per_deg: -235.9, top_code: 0x18}
tilt: {nibbles: 5, units_per_deg: 235.9, top_code: 0x18}
