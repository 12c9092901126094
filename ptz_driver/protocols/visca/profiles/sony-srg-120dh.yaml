# Sony SRG-120DH.
version: 1
pan: {units_per_deg: -51.2, top_code: 0x18}
tilt: {units_per_deg: 51.2, top_code: 0x14}
