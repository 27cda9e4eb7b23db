"""What floating point allows. Each size is relative."""

import sys

EPSILON = sys.float_info.epsilon
# Of a formula or of a long sum, beside the sizes of its terms: some fifty roundings in one
# direction.
ROUND_OFF = 1e-14
# No estimate of an error is smaller, since a run adds up the round-off of hundreds of steps.
LEAST_ERROR = 1e-12
# Two numbers of the user's that differ by less are meant to be the same.
SAME = 1e-9
