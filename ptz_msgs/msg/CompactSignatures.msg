# Signatures, packed. A track that is not listed is to be forgotten.

int64[] track_ids   # for each histogram
int8[] zooms        # for each, as in Signatures

# A zlib stream of 1024 bytes for each histogram. A byte is 255 times the square root of its bin
# over the fullest bin. A histogram of zeros has been left out this time.
uint8[] histograms
