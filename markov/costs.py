"""What things cost in bytes and seconds. Every measured constant is here.

A derivation or a solver counts its work in its own terms, such as states, moves and tables, and multiplies
each count with the cost of one such thing. The constants were fitted on the machine of
`reports/benchmarks.md`, which holds the estimates against what is used.
"""

from markov.cost import Cost

DOUBLE_BYTES = 8.0
DOUBLE_SECONDS = 2e-9  # for one operation on one entry of an array

LEVEL = Cost(numbers=10, operations=100)  # the arrays over the levels that any derivation begins with

# ===== For chains/one_parent, chains/operators and chains/explore =====

# The operators

MIXED_RATE_WEIGHT = Cost(operations=10)  # the chance of one number of flips at one of several rates
EXACT_TIE_COEFFICIENT = Cost(operations=2)  # one step on one coefficient of the polynomial that breaks ties

# The search for the flips of rls-opt

DRIFT_ONEMAX_BIT = Cost(bytes=5e3, seconds=1e-5)  # with one offspring, for each bit of the string
DRIFT_ONEMAX_FLIP = Cost(seconds=2e-8)  # one more flip on one level; there are about n^1.5 of these
DRIFT_LEADINGONES_BIT = Cost(bytes=2e5)  # with several offspring, for each bit of the string
DRIFT_LEADINGONES_CANDIDATE = Cost(seconds=2e-3)  # a level has about sqrt(offspring) of these
DRIFT_ONES_CELL = Cost(bytes=80)  # one of the n^2 cells in the tables of one parent
DRIFT_ONES_TERM = Cost(seconds=1.5e-8)  # one such cell, for each of the n parents
DRIFT_STRING_PAIR = Cost(seconds=1e-7)  # one parent and one offspring, on any function

# The search for the states of a point and a memory

EXPLORED_LEVEL = Cost(numbers=30, operations=100)  # the points, with their ranks and the law of the start
EXPLORED_STEP = Cost(numbers=3, bytes=50, operations=40)  # one step that was found
EXPLORED_BATCH = EXPLORED_STEP * 40 + Cost(seconds=4e-4)  # one call for the steps of some states
EXPLORED_PAIR = Cost(bytes=14)  # the marks of one point with one memory, whether it is a state or not

# A plain heuristic on OneMax, as a band

PLAIN_ONEMAX_LEVEL = Cost(numbers=23, seconds=6e-7)  # all that a level needs apart from its moves
PLAIN_ONEMAX_MOVE = Cost(operations=4)  # to put one move into the band
GAINS_BY_SUM_TERM = Cost(operations=1)  # one pair of good and bad flips, on one level
GAINS_BY_RECURRENCE_STEP = Cost(operations=30)  # one number of ones of the offspring, on one level
GAINS_BY_WALK_STEP = Cost(operations=30)  # one likely number of good flips after one flip, on one level

# A plain heuristic on OneMax, as sparse windows

WINDOWS_SETUP_BIT = Cost(numbers=30, operations=100)  # the law of each level, for each bit of the string
WINDOWS_BIT = Cost(numbers=600)  # the moves, for each bit of the string
WINDOWS_SEARCHED_BIT = Cost(numbers=900)  # the same where the flips are yet to be chosen
WINDOWS_LEVEL = Cost(seconds=1e-4)  # to make the window of one level

# A plain heuristic with one offspring on LeadingOnes

PLAIN_LEADINGONES_LEVEL = Cost(numbers=12, operations=60, seconds=4e-7)
PLAIN_LEADINGONES_TERM = Cost(operations=5)  # one number of flips of a listed law, on one level

# Any heuristic on LeadingOnes

OFFSPRING_LEADINGONES_MEMORIES = 25  # the states of a level, if the memory changes
OFFSPRING_LEADINGONES_MOVE = Cost(numbers=8, operations=60)
OFFSPRING_LEADINGONES_AVERAGE = Cost(operations=1)  # one number of zeros in the way of one move
OFFSPRING_LEADINGONES_TERM = Cost(operations=10)  # one loss, or one term of a listed law of flips
OFFSPRING_LEADINGONES_OWN_LAW = Cost(seconds=2e-3)  # a state whose mutation depends on its level

# Any heuristic on a function of the number of ones

HEURISTIC_ONES_MEMORIES = 20  # the states of a point, if the memory changes
HEURISTIC_ONES_MOVE = Cost(numbers=5)
HEURISTIC_ONES_OUTCOME = Cost(operations=60)  # one outcome of one group of offspring
HEURISTIC_ONES_TERM = Cost(operations=1)  # one term of a listed law of flips
HEURISTIC_ONES_LONGEST_SUM = 300  # the most terms that one number of flips takes
HEURISTIC_ONES_STATE = Cost(seconds=1e-4)  # if the memory never changes
HEURISTIC_ONES_STATE_WITH_MEMORY = Cost(seconds=3e-5)

# Any heuristic on whole strings

HEURISTIC_STRINGS_MEMORIES = 20  # the factor on the pairs of strings, if the memory changes
HEURISTIC_STRINGS_PAIR = Cost(numbers=7, operations=30)  # one parent and one child
HEURISTIC_STRINGS_FALLING_PAIR = Cost(numbers=12, operations=30)  # the same if a worse child may be accepted
HEURISTIC_STRINGS_EXACT_TRIPLE = Cost(operations=1 / 30)  # to solve it exactly, for each three states
HEURISTIC_STRINGS_FALLING_TRIPLE = Cost(operations=1 / 10)  # to solve it if it falls, for each three states

# ===== For chains/programs =====

EFFORT_SECONDS = 1e-6  # the unit in which the explorer weighs what is reasonable
PROGRAM_PATH = Cost(seconds=1.2e-5)  # one run of `step`
PROGRAM_PATH_HELD = Cost(numbers=4, bytes=250)  # until its batch is done
PROGRAM_BATCH = Cost(bytes=2000, seconds=8e-4)  # to make rows of the paths from some states
PROGRAM_STATE = Cost(bytes=400, seconds=2e-5)
PROGRAM_LAW = Cost(seconds=2e-4)  # of one draw
PROGRAM_OPTION = Cost(operations=10, seconds=2e-7)
PROGRAM_TABLE_ROW = Cost(seconds=6e-5)  # one number of flips, in the law of a gain in ones
PROGRAM_LEADINGONES_TABLE = Cost(seconds=3e-3)  # the children of a block of parents
PATIENCE_ROUND = Cost(seconds=1e-5)  # one doubling of the tries of `until_better`
PATIENCE_PRODUCT = Cost(seconds=2e-7)  # on top, times the cube of the places on its plateau

# ===== For chains/populations =====

POPULATION_STATE = Cost(numbers=14, operations=40)  # its entries in the arrays of the chain and of the solve

# The EA with every state
POPULATION_MOVE = Cost(numbers=5, operations=25)
POPULATION_PARENT_OF_A_MOVE = Cost(operations=2)

# The likely states on OneMax
LIKELY_LAYER = Cost(seconds=1e-3)
LIKELY_SHAPE_OF_A_LAYER = Cost(bytes=6, seconds=3e-8)
LIKELY_MOVE = Cost(seconds=1.8e-7)  # it is made twice, and solved
LIKELY_NUMBERS_PER_MOVE = 1.6  # to hold it: its chance and its destination
LIKELY_STRETCH = Cost(bytes=1e8)  # the arrays in which one stretch is made
LIKELY_MOVE_OF_A_LEVEL = Cost(bytes=130)  # the same, where one level has more moves than a usual stretch
LIKELY_CHILD_OF_A_PARENT = Cost(seconds=5e-9)  # of the EA: one entry in the law of a child
LIKELY_CHILD_OF_A_PAIR = Cost(seconds=2e-8)  # the same for the GA
LIKELY_FLIP_OF_A_BIT = Cost(numbers=4)  # the GA's table of mutations

# The GA by the columns of its population
COLUMNS_STATE = Cost(bytes=500, seconds=5e-4)
COLUMNS_CHILD = Cost(bytes=100, seconds=1.5e-6)
COLUMNS_CHILD_OF_A_PAIR = Cost(operations=3)  # of parents
COLUMNS_TYPE_IN_AN_ORDER = Cost(seconds=1e-10)  # of the parents, for each child

# ===== For chains/ollga and tuning =====

# The (1+(λ,λ)) GAs

OLLGA_PAIR_OF_LAMBDAS = Cost(seconds=1e-5)  # listing the values of λ as fractions takes quadratic time
OLLGA_POINT = Cost(numbers=30, operations=100)  # a point's fitness, rank, start chance and parameters

# On OneMax with the usual parameters, whole builds were measured.
OLLGA_LEVEL = Cost(numbers=1e4, seconds=5e-4)  # the rows of one level
OLLGA_LEVEL_WITH_TAILS = Cost(numbers=1e4, seconds=8e-3)
OLLGA_HELD_TABLES = Cost(numbers=2.2e7)  # the tables that are in use at one time
OLLGA_HELD_TABLES_WITH_TAILS = Cost(numbers=7.04e7)
OLLGA_HELD_TABLES_FROM_N = 300  # below this n, they shrink with n²
OLLGA_MAKING_TABLES = Cost(seconds=2)  # with tails, this is part of the cost of a level
OLLGA_MAKING_TABLES_FROM_N = 1000  # below this n, it shrinks with n
OLLGA_JOINT_LAW_OF_A_LEVEL = Cost(seconds=6e-3)  # of the cost and the move
OLLGA_JOINT_LAW_WITH_TAILS = Cost(seconds=3e-4)  # for each pair of levels

# On OneMax with any parameters, for one entry of a table at [gain, good, flips].
OLLGA_ONEMAX_ENTRY_HELD = Cost(numbers=8)
OLLGA_ONEMAX_ENTRY_MADE = Cost(operations=30)
OLLGA_ONEMAX_ENTRY_AVERAGED = Cost(operations=1)  # over the best mutants of one level
OLLGA_SHARE_OF_TABLES_MADE = 0.2  # of that work, where few runs come to a large λ

# On a function of the ones. A pass finds the winners of a generation once.
OLLGA_ONES_SHARE_OF_LAMBDAS = 0.1  # of the values of λ, those that a point has a state for
OLLGA_ONES_STATE = Cost(seconds=2e-3)
OLLGA_ONES_MOVE = Cost(numbers=5)  # for each pass
OLLGA_ONES_ENTRY_HELD = Cost(numbers=10)  # of the table of a child's gain
OLLGA_ONES_ENTRY_USED = Cost(operations=5)  # by one pass for one state

# On LeadingOnes. A sum gives the chances of reaching one fitness, from all levels below it.
OLLGA_LEADING_SUM = Cost(seconds=3e-4)
OLLGA_LEADING_TERM = Cost(operations=2)  # of such a sum
OLLGA_LEADING_TERM_ADJUSTED = Cost(operations=0.5)  # the terms are counted at the largest λ; most have fewer
OLLGA_LEADING_FLIPS_PER_TERM = 20  # a matrix product goes over so many numbers of flips in the time of a term
OLLGA_LEADING_ENTRY = Cost(numbers=12)  # of the table of the best mutant
OLLGA_LEADING_MOVE = Cost(numbers=6)  # for each pass

# On all strings. A triple is a parent, a mutant and a child.
OLLGA_LAMBDAS_PER_LOG_N = 20  # the values of a self-adjusting λ, over ln(n + 1)
OLLGA_STRINGS_TRIPLE_HELD = Cost(numbers=5)
OLLGA_STRINGS_TRIPLE_USED = Cost(operations=25)  # for each λ and each cost of a generation
OLLGA_STRINGS_MOVE = Cost(numbers=6)

# The best parameter for each level

# For a mutation, with every value tried. An outcome is a gain by one number of flips from one level.
POLICY_LEVEL = Cost(bytes=5000)
POLICY_LEVEL_AND_FLIPS = Cost(seconds=2e-6)
POLICY_OUTCOME_HELD = Cost(bytes=20)
POLICY_OUTCOME = Cost(seconds=4e-9)
POLICY_OUTCOME_HELD_WITH_OFFSPRING = Cost(bytes=60)
POLICY_OUTCOME_WITH_OFFSPRING = Cost(seconds=4e-8)
POLICY_LEADING_OUTCOMES = 2000  # of one number of flips on LeadingOnes, with several offspring

# For a mutation, with a search from the neighbouring level's best value.
POLICY_WINDOW_LEVEL_HELD = Cost(bytes=1000)
POLICY_WINDOW_LEVEL = Cost(seconds=1.5e-4)
POLICY_WINDOWS_GROW_FROM_N = 3e4  # from here on, the time of a level grows with n

# For λ.
POLICY_LAMBDA_TABLES = Cost(bytes=5e7)
POLICY_LAMBDA_LEVEL = Cost(bytes=1e5, seconds=8e-3)
POLICY_LAMBDA_OFFSPRING = Cost(seconds=1e-5)  # for each level, value of a portfolio, and offspring

# ===== For chains/greedy =====

# Both lumped chains
GREEDY_NUMBERS_PER_MOVE = 1.6  # to hold it: its chance and its destination
GREEDY_STATE = Cost(numbers=12)  # its entries in the arrays of the chain and of the solve
GREEDY_STRETCH = Cost(seconds=4e-3)  # the numpy calls for one stretch of levels

# OneMax, before anything is counted
GREEDY_ONEMAX_BIT = Cost(numbers=1e3, seconds=5e-4)  # for each of the n bits

# OneMax, from the number of levels
GREEDY_ONEMAX_LEVEL_STATES = Cost(numbers=1400)  # the states of one level, if only the likely ties are kept
GREEDY_ONEMAX_POSSIBLE_TIE = Cost(numbers=2)  # for each level and each bit, if all ties are kept
GREEDY_ONEMAX_LEVEL_MOVES = Cost(seconds=5e-6)  # for each level, times the square of the most flips
GREEDY_ONEMAX_DISTANT_MOVES = Cost(seconds=1.5e-7)  # of `greedy-ga`: times n^1.5, and times that square
GREEDY_ONEMAX_LARGE_STRETCH = Cost(bytes=4e8)  # the arrays in which one stretch is made at a large n

# OneMax, from the list of states
GREEDY_ONEMAX_CHAIN = Cost(seconds=0.5)  # once
GREEDY_ONEMAX_MOVE = Cost(operations=70)
GREEDY_ONEMAX_CONVOLUTION_TERM = Cost(operations=6)  # for each move of a tie and each number of flips
GREEDY_ONEMAX_MOVE_IN_THE_MAKING = Cost(bytes=480)  # for each move of the stretch that is being made

# LeadingOnes
GREEDY_LEADINGONES_AS_EA_BIT = Cost(numbers=40, operations=100, seconds=4e-7)  # `greedy-ga`, for each bit
GREEDY_LEADINGONES_BIT = Cost(numbers=4e3, seconds=3e-4)  # the modified GA, for each bit, before any counting
GREEDY_LEADINGONES_MOVE = Cost(operations=140)
GREEDY_LEADINGONES_MOVE_IN_THE_MAKING = Cost(bytes=320)  # for each move of the stretch that is being made
GREEDY_LEADINGONES_PAIR_OF_TIES = Cost(bytes=50)  # on the level that has the most ties

# Any function. A matrix over the 4^n ordered pairs of strings has 16^n entries.
GREEDY_STRINGS_ENTRY = Cost(numbers=0.5)  # to hold one
GREEDY_STRINGS_ROUNDED_ENTRY = Cost(operations=1)  # to make and solve it in doubles
GREEDY_STRINGS_EXACT_TERM = Cost(operations=1 / 200)  # for each of the 64^n terms of an exact elimination

# ===== For arithmetic and solvers =====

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

RECORDS_TIMES_STEPPING = 20  # following the best level so far, against following the level

SQUARING_CALLS = Cost(seconds=1e-3)  # of one squaring
SQUARING_PRODUCT = Cost(seconds=5e-11)  # times the cube of the states
SQUARING_ENTRY = Cost(seconds=1e-7)  # an entry of the matrix, in one squaring
SQUARING_KEPT_ENTRY = Cost(bytes=8)  # an entry of a power that is kept

TRANSFORM_ENTRY = Cost(bytes=60, seconds=1.8e-6)  # an entry of the band, over all its solves
TRANSFORM_STATE_ENTRIES = 10  # each state takes as much as this many further entries
TRANSFORM_SCRATCH = Cost(bytes=800)  # for each entry, up to TRANSFORM_SCRATCH_ENTRIES of them
TRANSFORM_SCRATCH_ENTRIES = 2.5e5

PRECISE_GENERATION = Cost(seconds=2e-5)  # the calls of one generation, in fractions or balls
PRECISE_MOVE = Cost(operations=2)
PRECISE_FREE = Cost(seconds=5e-6, operations=4)  # a state of cost 0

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

# ===== For model and readers =====

PROBLEM_STRING = Cost(bytes=100, seconds=1e-5)  # the fitness of one of all 2^n strings, asked and kept
PROBLEM_NUMBER_OF_ONES = Cost(bytes=100, seconds=1e-6)  # the same for one number of ones
PROBLEM_LEVEL = Cost(bytes=50)  # one of the levels 0..n, where they need only be counted off
PROBLEM_ROYAL_ROAD_BIT = Cost(bytes=100)  # the levels of a royal road, for each of its n bits

# With one flip at a time, the levels share most of their denominators. Each then adds only so many bits to a
# rational answer.
ANSWER_BITS_PER_LEVEL_OF_RLS = 3
ANSWER_BITS_PER_LEVEL_OF_RLS_ON_LEADINGONES = 0.1

# ===== For theory and render =====

PROOF_MOVE = Cost(bytes=100, seconds=8e-7)  # a move of the chain, through all of the proof methods
EXPORT_MOVE = Cost(bytes=2200, seconds=1.7e-5)  # a move that is written out, in any format

VERIFY_LEVEL_HELD = Cost(bytes=200)  # a level of the largest size that `verify` checks
VERIFY_LEVEL_SOLVED = Cost(seconds=1e-6)  # a level of any size, if only the last target is compared
VERIFY_LEVEL_COMPARED = Cost(seconds=1e-4)  # the same, if the bound is compared on every level
VERIFY_LEVEL_AT_A_BUDGET = Cost(bytes=100)  # the chance of one level after one budget

# ===== For evidence, logs and sweeps =====

WORKER_PROCESS = Cost(bytes=8e7)  # before it has a task

# A simulation, whatever its batches.
SIMULATED_BIT = Cost(bytes=300)  # for each bit of the problem
SIMULATED_RUN = Cost(bytes=100)  # what is kept of each run
SIMULATED_OFFSPRING = Cost(bytes=200)  # each offspring of one generation of one run
SIMULATED_EVALUATION = Cost(seconds=3e-7)
SIMULATED_PROGRAM_EVALUATION = Cost(seconds=3e-6)
SIMULATED_QUICK_EVALUATION = Cost(seconds=5e-8)  # of a hill climber, on LeadingOnes or a function of the ones

# One batch. In a round, the simulator makes offspring for all of its runs at once.
SIMULATED_BATCH_BIT = Cost(bytes=60)  # each bit of each run
SIMULATED_ROUND_BIT = Cost(bytes=1e4)  # the offspring of a round, for each bit of each run
SIMULATED_ROUND_MOST_BYTES = 5e7  # no round holds more

# Testing one set of logged runs, with the search for the algorithm that fits best.
CHECK_SET = Cost(seconds=0.1)
CHECK_IMPROVEMENT = Cost(bytes=300, seconds=1.5e-6)
CHECK_LEVEL = Cost(seconds=1e-4)  # the chains of all candidates
CHECK_MOST_LEVELS = 10**6  # past these, the time is taken to grow no further

SWEEP_CELL = Cost(bytes=3000)  # its description, and its row of the file
SWEEP_CHAINS_IN_A_CELL = 2  # solving and simulating it may take so many times the memory of its chain

# ===== For cli =====

COMMAND_IMPORTS = Cost(seconds=0.15, bytes=6e7)  # the libraries that load after a command has started
