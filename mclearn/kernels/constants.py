"""Numbers that the kernels share with their twins, and with their callers."""

EDGE = 2.0**-53  # the gap below 1: the ends move in by this, to give finite, opposite normals
LANES = 64  # random number generators that run side by side
REACH = 7.0  # tables cover this many standard deviations either way, and are flat beyond
CELLS = 2048  # in such a table
