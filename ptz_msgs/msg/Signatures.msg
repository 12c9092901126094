# People's colours: histograms of hue (32 rows) and saturation (32 columns), at one zoom or several.

int64[] track_ids     # for each histogram
int8[] zooms          # for each, the focal length in half picture widths, as a power of 2
float32[] histograms  # 1024 numbers for each, which sum to 1
