"""Measured constants of the arithmetics and the solvers."""

from markov.costs.cost import Cost

# One number of each arithmetic, and one operation on it. An exact number also grows with its bits.

WIDE_BYTES = 12.0
WIDE_SECONDS = 1.2e-8

RATIONAL_BYTES = 64  # besides its bits
RATIONAL_SECONDS = 5e-7  # for a short fraction
RATIONAL_BIT_SECONDS = 1e-11  # on top, times bits ** RATIONAL_BIT_POWER
RATIONAL_BIT_POWER = 1.3

BALL_BYTES = 80  # besides its bits
BALL_SECONDS = 2.5e-7  # for a short ball
BALL_BIT_SECONDS = 2e-12  # on top, times bits ** BALL_BIT_POWER
BALL_BIT_POWER = 1.5

# Means and variances

BAND_STATE_IN_PYTHON = Cost(seconds=5e-5)  # a state of a band, where LAPACK cannot take the numbers
BLOCK_UPDATE = Cost(operations=2)  # an entry of a block that changes when one state is taken out
BLOCK_SPARSE_MOVE = Cost(bytes=80)  # a move or a detour in one round through a sparse block
BLOCK_DENSE_ENTRY = Cost(numbers=4)  # an entry of the dense block that is left after those rounds
BLOCK_DENSE_PRODUCT = Cost(seconds=2e-10)  # times the cube of its states
FRONT_ENTRY = Cost(numbers=15)  # a pair of states in the largest front of a chain that falls
FRONT_ROW = Cost(numbers=1)  # kept for each row of the front and each state that is taken out
FRONT_UPDATE_IN_DOUBLES = Cost(seconds=1.5e-9)  # an entry of the front, for each state that is taken out
FRONT_UPDATE = Cost(operations=25)  # the same in any other arithmetic

# Distributions and fixed budgets

TICK_MATRIX_ENTRY = Cost(bytes=100)  # while the matrix of one tick is made

STEPPING_TICK = Cost(seconds=1e-5)  # the calls of one tick
STEPPING_ENTRY = Cost(seconds=4e-10)  # an entry of the matrix, in one tick
STEPPING_INSTANT = Cost(seconds=5e-9)  # a step of cost 0, in one tick
STEPPING_RECORD = Cost(bytes=200)  # the tails at one tick, while they are collected

SQUARING_CALLS = Cost(seconds=1e-3)  # of one squaring
SQUARING_PRODUCT = Cost(seconds=5e-11)  # times the cube of the states
SQUARING_ENTRY = Cost(seconds=1e-7)  # an entry of the matrix, in one squaring
SQUARING_KEPT_ENTRY = Cost(bytes=8)  # an entry of a power that is kept

TRANSFORM_ENTRY = Cost(bytes=60, seconds=3e-6)  # an entry of the band, over all its solves
TRANSFORM_STATE_ENTRIES = 10  # each state takes as much as this many further entries
TRANSFORM_SCRATCH = Cost(bytes=800)  # for each entry, up to TRANSFORM_SCRATCH_ENTRIES of them
TRANSFORM_SCRATCH_ENTRIES = 2.5e5

BULK_MOVE = Cost(seconds=5e-7)
BULK_STATE = Cost(bytes=2000, seconds=1e-4)
BULK_TIME = Cost(bytes=84)  # an evaluation in the period of the inverse FFT

LEAP_PRODUCT = Cost(seconds=7e-11)  # of two numbers
LEAP_ENTRY = Cost(bytes=30, seconds=1e-8)  # an entry of a power, while that is squared

BUDGET_LEVEL = Cost(bytes=60)  # a level at one budget

# When one of those methods takes over from another

STEPPING_PATIENCE_SECONDS = 2  # squaring may always take this long to spare stepping to a late time
TRANSFORM_PAYS_FROM_SECONDS = 0.5  # of stepping or squaring
LEAPING_PAYS_FROM_SECONDS = 0.2  # likewise

# Comparisons

COMPARED_TARGET = Cost(bytes=130)
COMPARED_MEAN = Cost(bytes=70)  # of one algorithm at one target
SOLVE_KEPT_SHARE = 0.7  # of the memory of a solve, which its result keeps
