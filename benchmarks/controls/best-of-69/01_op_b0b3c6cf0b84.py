def drops(sequence, p):
    """Machines the critical path descends at each position, plus a floor."""
    path = critical_path(sequence, p)
    w = np.full(len(sequence), -0.9)
    for r in range(path.shape[0]):
        w[path[r, 0]] += 1.0
    return w


def local(w, centre, width, k):
    """k positions drawn by weight from a window around centre."""
    n = len(w)
    size = min(n, max(width, k))
    lo = max(0, min(n - size, centre - size // 2))
    part = np.empty(size)
    for i in range(size):
        part[i] = w[lo + i]
    picks = weighted_sample(part, k)
    out = np.empty(len(picks), np.int64)
    for i in range(len(picks)):
        out[i] = lo + picks[i]
    return out


def destroy(sequence, processing_times):
    p = processing_times
    n = len(sequence)
    w = drops(sequence, p)
    c = random.randrange(0, n)
    if random.random() < 0.6:
        c = weighted_sample(w, 1)[0]
    for i in range(n):
        w[i] += 0.7
    pos = local(w, c, random.randrange(6, 17), random.randrange(3, 6))
    np.random.shuffle(pos)
    return split(sequence, pos)
