def destroy(sequence, processing_times):
    """Remove four jobs at random, as Ruiz and Stützle's iterated greedy does."""
    return split(sequence, random_positions(len(sequence), 4))
