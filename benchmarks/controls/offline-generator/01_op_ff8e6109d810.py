# Offline grammar: size=fixed2 focus=critical shape=scattered order=last_first
def destroy(sequence, processing_times):
    n = len(sequence)
    count = min(n, 2)
    path = critical_path(sequence, processing_times)
    weights = np.empty(n)
    for position in range(n):
        weights[position] = 0.1
    for step in range(1, len(path)):
        if path[step, 0] == path[step - 1, 0]:
            weights[path[step, 0]] += 1.0
    positions = weighted_sample(weights, count)
    priority = np.empty(count)
    for index in range(count):
        priority[index] = positions[index]
    ranked = top_k(priority, count)
    for index in range(count):
        ranked[index] = positions[ranked[index]]
    return split(sequence, ranked)
