"""Measured constants of simulations, of checks of logs, and of sweeps."""

from markov.costs.cost import Cost

WORKER_PROCESS = Cost(bytes=8e7)  # before it has a task

# A simulation, whatever its batches.
SIMULATED_BIT = Cost(bytes=300)  # for each bit of the problem
SIMULATED_RUN = Cost(bytes=100)  # what is kept of each run
SIMULATED_OFFSPRING = Cost(bytes=200)  # each offspring of one generation of one run
SIMULATED_EVALUATION = Cost(seconds=3e-7)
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
