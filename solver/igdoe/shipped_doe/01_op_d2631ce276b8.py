def destroy(sequence, processing_times):
    n = len(sequence)
    k = 2
    if random.random() < 0.2:
        k = random.randrange(3, 5)
    if n < 24:
        return split(sequence, random_positions(n, min(n, k + 1)))
    pos = np.zeros(k, np.int64)
    for i in range(1, k):
        pos[i] = pos[i - 1] + random.randrange(2, 8)
    w = pos[k - 1] + 1
    start = max(0, min(n - w, random.randrange(0, n) - w // 2))
    for i in range(k):
        pos[i] += start
    np.random.shuffle(pos)
    return split(sequence, pos)
