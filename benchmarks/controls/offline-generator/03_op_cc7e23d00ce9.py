# Offline grammar: size=by_machines focus=ends shape=block order=as_picked
def destroy(sequence, processing_times):
    n, machines = processing_times.shape
    count = min(n, 3 + machines // 15)
    weights = np.empty(n)
    for position in range(n):
        weights[position] = 1.0 / (5 + min(position, n - 1 - position))
    start = max(0, min(weighted_sample(weights, 1)[0] - count // 2, n - count))
    positions = np.empty(count, np.int64)
    for index in range(count):
        positions[index] = start + index
    return split(sequence, positions)
