# BirdDog P100. The units are one user's measurement; the speed codes are assumed.
version: 1
pan: {units_per_deg: -12.95, top_code: 0x18}
tilt: {units_per_deg: 12.57, top_code: 0x14}
