# Offline grammar: size=from2to5 focus=anywhere shape=window order=shuffled
def destroy(sequence, processing_times):
    n = len(sequence)
    count = min(n, random.randrange(2, 6))
    width = min(n, 2 * count)
    start = max(0, min(random_positions(n, 1)[0] - width // 2, n - width))
    positions = random_positions(width, count)
    for index in range(count):
        positions[index] += start
    priority = np.empty(count)
    for index in range(count):
        priority[index] = random.random()
    ranked = top_k(priority, count)
    for index in range(count):
        ranked[index] = positions[ranked[index]]
    return split(sequence, ranked)
