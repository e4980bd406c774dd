"""Learned switching: each operator gets turns in proportion to its recent gain for its work."""

from igdoe.kernels.basics import below, uniform
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import greater
from igdoe.kernels.records import Search

_EXPLORATION, _MEMORY = 0.2, 0.995


@kernel
def switch_by_credit(search: Search, gain: int, work: int) -> None:
    """Credit the active operator with an iteration's outcome, and draw the next one."""
    gains, costs, active = search.policy, search.policy + search.n_operators, search.active
    gains[active] = _MEMORY * gains[active] + greater(gain, 0)
    costs[active] = _MEMORY * costs[active] + work
    total = 0.0
    for operator in range(search.n_operators):
        total += gains[operator] / (costs[operator] + 1.0)
    search.active = below(search.tables, search.n_operators)
    if total > 0 and uniform(search.tables) >= _EXPLORATION:
        draw = uniform(search.tables) * total
        for operator in range(search.n_operators):
            search.active = operator
            draw -= gains[operator] / (costs[operator] + 1.0)
            if draw < 0:
                break
