"""The workspaces of the iterated greedy kernels."""

from igdoe.kernels.structs import Doubles, Ints, Reals, Struct, Ticks

FIRST_TIE, IDLE_TIE = range(2)

# The local search: none, over all jobs, or first near the changes and everywhere only if that pays.
NO_DESCENT, FULL_DESCENT, FOCUSED_DESCENT = range(3)

# The columns of `Search.statistics`, which has a row for each operator.
CALLS, IMPROVEMENTS, NEW_BESTS, REMOVED = range(4)
SAMPLES, SAMPLED_JOBS, ADJACENT, CRITICAL, SECONDS = range(4, 9)
STATISTICS = 9
TRACE_EVENTS = 4096
POPULATION = 100

FINISHED, OPERATOR_RAISED, INVALID_RESULT = range(3)


class Timer(Struct):
    """Tells a kernel when to return. The clock is read once in so many vector cells of work."""

    clock: int
    deadline: float
    stop: Ints
    work: int
    next_reading: int


class Tables(Struct):
    """A partial or whole sequence, with a row for each machine and a column for each position.

    Rows are `stride` apart. A row of zeros lies above and below, and zeros pad each row's ends.
    """

    n_jobs: int
    n_machines: int
    stride: int
    job_times: Ticks
    """[job][machine]"""
    length: int
    sequence: Ints
    times: Ticks
    work_left: Ticks
    """The machine's times from this position on, added up."""
    heads: Ticks
    """When the operation ends."""
    tails: Ticks
    """From the operation's start to the end of the schedule."""
    makespan: int
    ceiling: int
    """Up to this makespan, one more job cannot make any lane wrap."""
    scores: Ticks
    idle: Reals
    frontier: Ticks
    """For each machine, a vector of heads and a vector of the lanes' own times."""
    best_scores: Ticks
    best_distances: Ticks
    disturbed: Ints
    """For each block of positions, the sides to which a focused descent sweeps it."""
    ties: int
    random_state: int
    scans: int
    """Counted by `scan_all`: jobs that were tried at every position."""
    timer: Timer


class Destruction(Struct):
    """One call of an operator."""

    n_jobs: int
    n_machines: int
    times: Ints
    sequence: Ints
    jobs: Ints
    """The result: the remaining jobs, then the removed ones."""
    n_remaining: int
    n_removed: int


class Search(Struct):
    tables: Tables
    destruction: Destruction
    current: Ints
    current_makespan: int
    best: Ints
    best_makespan: int
    lower_bound: int
    temperature: float
    descent: int
    searches_partial: int
    constructs: int
    """Set to rebuild once from the jobs in `destruction`, in place of iterating."""
    iterations: int
    iteration_limit: int
    n_operators: int
    callers: Ints
    """For each operator, the function that calls it; 0 for the classical operator."""
    addresses: Ints
    error: Ints
    active: int
    learns_switching: int
    random_removals: int
    """If not 0, iterations pass the ensemble by, and remove so many random jobs."""
    replaces_descent: int
    """Set if the operators stand in for the local search, after a classical destruction."""
    stagnation: int
    stagnation_limit: int
    marks: Ints
    statistics: Doubles
    trace: Ints
    trace_length: int
    policy: Doubles
    """What a learning search remembers between calls."""
    population: Ints
    """MASC's sequences, each followed by its makespan."""
