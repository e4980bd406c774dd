"""QIG (Karimi-Mamaghan et al., 2023): Q-learning picks how many jobs an episode removes."""

from igdoe.kernels import records
from igdoe.kernels.basics import below, uniform
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.records import Search
from igdoe.kernels.steps import accept, goes_on, rebuild, remove_random

_ACTIONS, _EPISODE_ITERATIONS = 3, 6
_EXPLORATION, _EXPLORATION_DECAY = 0.8, 0.996
_LEARNING_RATE, _DISCOUNT = 0.6, 0.8
_LOCAL_WEIGHT, _GLOBAL_WEIGHT = 0.3, 0.7

# Slots of `Search.policy`. The Q-table, [state][action], comes last.
_STATE, _ACTION, _CURRENT_BEFORE, _BEST_BEFORE, _CURRENT_LEAST, _Q = range(6)


@kernel
def _best_action(search: Search, state: int) -> int:
    values, best = search.policy + (_Q + state * _ACTIONS), 0
    for action in range(1, _ACTIONS):
        if values[action] > values[best]:
            best = action
    return best


@kernel
def _begin_episode(search: Search) -> None:
    policy, episode = search.policy, search.iterations // _EPISODE_ITERATIONS
    if uniform(search.tables) < _EXPLORATION * _EXPLORATION_DECAY ** float(episode):
        policy[_ACTION] = below(search.tables, _ACTIONS)
    else:
        policy[_ACTION] = _best_action(search, int(policy[_STATE]))
    policy[_CURRENT_BEFORE] = policy[_CURRENT_LEAST] = search.current_makespan
    policy[_BEST_BEFORE] = search.best_makespan


@kernel
def _learn(search: Search) -> None:
    policy = search.policy
    local_gain = 1.0 - policy[_CURRENT_LEAST] / policy[_CURRENT_BEFORE]
    global_gain = 1.0 - search.best_makespan / policy[_BEST_BEFORE]
    reward = _LOCAL_WEIGHT * local_gain + _GLOBAL_WEIGHT * global_gain
    state = int(global_gain > 0)
    outlook = policy[_Q + state * _ACTIONS + _best_action(search, state)]
    taken = _Q + int(policy[_STATE]) * _ACTIONS + int(policy[_ACTION])
    policy[taken] += _LEARNING_RATE * (reward + _DISCOUNT * outlook - policy[taken])
    policy[_STATE] = state


@kernel
def iterate(search: Search) -> int:
    policy = search.policy
    while goes_on(search):
        if search.iterations % _EPISODE_ITERATIONS == 0:
            _begin_episode(search)
        remove_random(search, int(policy[_ACTION]) + 1)
        search.iterations += 1
        if rebuild(search):
            accept(search)
        if search.current_makespan < policy[_CURRENT_LEAST]:
            policy[_CURRENT_LEAST] = search.current_makespan
        if search.iterations % _EPISODE_ITERATIONS == 0:
            _learn(search)
    return records.FINISHED
