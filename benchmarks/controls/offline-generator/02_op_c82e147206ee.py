# Offline grammar: size=from2to5 focus=anywhere shape=lookalikes order=last_first
def destroy(sequence, processing_times):
    n, machines = processing_times.shape
    count = min(n, random.randrange(2, 6))
    pattern = sequence[random_positions(n, 1)[0]]
    likeness = np.empty(n)
    for position in range(n):
        distance = 0.0
        for machine in range(machines):
            own = processing_times[sequence[position], machine]
            distance += abs(own - processing_times[pattern, machine])
        likeness[position] = -distance * (1.0 + 0.2 * random.random())
    positions = top_k(likeness, count)
    priority = np.empty(count)
    for index in range(count):
        priority[index] = positions[index]
    ranked = top_k(priority, count)
    for index in range(count):
        ranked[index] = positions[ranked[index]]
    return split(sequence, ranked)
