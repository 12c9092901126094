# PTZOptics PT20X and PT30X G2. The units are from third-party code, not from the maker.
version: 1
pan: {units_per_deg: -14.4, top_code: 0x18}
tilt: {units_per_deg: 14.4, top_code: 0x14}
