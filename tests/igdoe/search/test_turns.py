import threading
from collections import Counter
from contextlib import closing

import numpy as np

from igdoe.search.budget import Budget
from igdoe.search.crew import Crew
from igdoe.search.settings import SearchSettings
from igdoe.search.turns import Turns
from igdoe.search.workspace import Problem
from tests.igdoe.tables import random_times


def crew_of(workers):
    settings = SearchSettings(time_limit=600)
    return closing(Crew(Problem.of(random_times(30, 10)), (), settings, Budget(settings), workers))


def test_one_workers_sequence_and_proof_reach_the_others():
    backwards, seen = np.arange(30)[::-1], threading.Event()
    with crew_of(2) as crew:
        shorter = crew.makespan - 1

        def move(worker, _seconds):
            if worker.leader is not crew.leader:
                worker.adopt(backwards, shorter)
                if seen.is_set():
                    worker.prove(shorter)
            elif worker.makespan == shorter:
                seen.set()

        crew.apart(Turns(crew, [move], 0.001).take)
        assert crew.optimal and crew.budget.left() > 0
        assert np.array_equal(crew.leader.search.best, backwards)


def test_the_move_that_gains_gets_most_turns_but_not_all():
    turns = Counter()
    with crew_of(1) as crew:
        crew.budget.spent = turns.total  # Each turn takes a second.

        def idle(_worker, _seconds):
            turns["idle"] += 1

        def useful(worker, _seconds):
            turns["useful"] += 1
            worker.adopt(np.arange(30), worker.makespan - 1)

        crew.budget.limit = 80
        crew.apart(Turns(crew, [idle, useful], 1.0).take)
    assert turns == {"idle": 10, "useful": 70}
