"""SCOE and Co-ReEvo, in plain Python. Start reading at `stages` and `co_reevo`.

Every choice here follows from the seed and from what the journal holds, never from which thread
ends first. So resuming a run is running it again.
"""
