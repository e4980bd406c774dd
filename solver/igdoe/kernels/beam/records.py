"""The workspaces of the beam search.

A node is a prefix (side 0) and a suffix (side 1). The suffix is kept as a prefix of the mirrored
shop, so one code serves both. Nodes are stored in groups, one to a lane, as rows of vectors:
each side's finish on each machine, each side's idle time on each machine, then a row for each job
that holds its position plus one, or 0 while it is unscheduled.
"""

from igdoe.kernels.records import Timer
from igdoe.kernels.structs import Doubles, Ints, Reals, Struct, Ticks

# Adjacent machines share a weight in the guide, so that their idle times add up as integers.
BAND = 5
JOB_BITS = 24

# Each worker's two counters in `Beam.taken` have a cache line to themselves.
TAKEN_STRIDE = 16
EXPANDING, GROWING = range(2)

RUNNING, FOUND, DIED_OUT, OUT_OF_TIME = range(4)


class Guide(Struct):
    """Ranks nodes: weighted idle time + a multiple of the bound - rewards for the scheduled jobs.

    A term changes over a pass by its `_late` (or `_early`) part, which follows the share of the
    jobs that are scheduled, and its `_last` part, which grows as the two sides close in.
    """

    tilt: float
    """How fast the weight of idle time falls along a side's machines."""
    tilt_early: float
    tilt_shallow: float
    """Added while the sides hold few jobs for the number of machines."""
    tilt_last: float
    bend: float
    """How far the middle machines' weights sag."""
    bend_late: float
    focus: float
    """How fast a machine's weight falls with its distance from the bound."""
    focus_scale: float
    bound_weight: float
    """The logarithm of the bound's multiple."""
    bound_late: float
    bound_last: float
    price_late: float
    price_last: float
    slope_late: float
    slope_last: float
    side_idle: float
    """What idle time counts for, beside the bound, in choosing the side."""


class Layer(Struct):
    rows: Ticks
    credits: Reals
    """The prices of each node's jobs, added up."""
    leanings: Reals
    """Their slopes, added up: plus in the prefix and minus in the suffix."""
    count: int


class Children(Struct):
    """The best children so far, in the order of their parents' groups."""

    guides: Reals
    moves: Ints
    """parent << JOB_BITS | job"""
    count: int
    threshold: float
    dropped: int


class Beam(Struct):
    n_jobs: int
    n_machines: int
    n_bands: int
    n_outside: int
    """Jobs that are fixed around a window."""
    group_size: int
    mean_time: float
    times: Ticks
    """[side][job][machine]"""
    delays: Ticks
    """The same, a machine later, padded to whole bands, and each time doubled for `repeat`."""
    loads: Ticks
    """[side][machine]: the bound of the root."""
    prices: Reals
    """For each job, how much better it is to have it scheduled than left over."""
    slopes: Reals
    """For each job, how much better it suits the prefix than the suffix."""
    price_weight: float
    slope_weight: float
    rewards: Reals
    """What scheduling each job now takes off the guide."""
    guide: Guide
    weights: Reals
    """[side][band]"""
    bound_weight: float
    upper_bound: int
    width: int
    most_width: int
    finish_by: float
    """If set, the width is steered so that the pass ends at this reading of the clock."""
    paced_at: float
    paced_seconds: float
    paced_work: float
    parents: Layer
    offspring: Layer
    chosen: Children
    side: int
    samples: Doubles
    """[side]: how many children a sample of nodes has, and the harm that they do."""
    n_front: int
    n_back: int
    status: int
    makespan: int
    positions: Ints
    n_workers: int
    steals: int
    """Set if a worker that is done takes over others' groups. Then a pass does not repeat."""
    taken: Ints
    """For each worker, how many of its groups are begun: to be expanded, and to be grown."""
    arrivals: Ints
    handed_in: Ints
    """Where each worker's children start among the chosen."""


class Share(Struct):
    """One worker's part of a pass."""

    beam: Beam
    worker: int
    barriers: int
    side: int
    sampling: int
    """Set while children are only counted and added up, to choose the side."""
    timer: Timer
    children: Children
    profile: Ticks
    """For each machine, a vector of gaps to the machine before, and a vector of bounds."""
    free_jobs: Ints
    guides: Reals
    scratch: Ticks
