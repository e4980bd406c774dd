# Offline grammar: size=fixed2 focus=anywhere shape=two_blocks order=last_first
def destroy(sequence, processing_times):
    n = len(sequence)
    count = min(n, 2)
    starts = random_positions(n, 2)
    positions = np.empty(count, np.int64)
    for index in range(count):
        positions[index] = (starts[index % len(starts)] + index // 2) % n
    priority = np.empty(count)
    for index in range(count):
        priority[index] = positions[index]
    ranked = top_k(priority, count)
    for index in range(count):
        ranked[index] = positions[ranked[index]]
    return split(sequence, ranked)
