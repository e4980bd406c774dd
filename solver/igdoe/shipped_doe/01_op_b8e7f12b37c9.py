def misfit(sequence, p, i):
    if i < 0 or i + 1 >= len(sequence):
        return 0
    u = sequence[i]
    v = sequence[i + 1]
    s = 0
    for j in range(p.shape[1] - 1):
        s += abs(p[u, j + 1] - p[v, j])
    return s


def around(sequence, p, a, b):
    return (misfit(sequence, p, a - 1) + misfit(sequence, p, a)
            + misfit(sequence, p, b - 1) + misfit(sequence, p, b))


def partner(n, a, reach):
    d = random.randrange(2, reach + 1)
    if random.random() < 0.5:
        d = -d
    if n > 100 and (a + d + 1) // 32 != (a + 1) // 32:
        d = -d
    if a + d < 0 or a + d >= n:
        d = -d
    return a + d


def destroy(sequence, processing_times):
    n = len(sequence)
    if n < 26:
        return split(sequence, random_positions(n, 2))
    best = -1
    a = 0
    for trial in range(random.randrange(1, 5)):
        i = random.randrange(0, n - 1)
        s = misfit(sequence, processing_times, i)
        if s > best:
            best = s
            a = i
    a += random.randrange(0, 2)
    b = partner(n, a, 12 if random.random() < 50.0 / n else 5)
    if random.random() < 0.4:
        seq = sequence.copy()
        low = 0
        for trial in range(3):
            c = partner(n, a, 6)
            seq[a] = sequence[c]
            seq[c] = sequence[a]
            delta = around(seq, processing_times, a, c) - around(sequence, processing_times, a, c)
            seq[a] = sequence[a]
            seq[c] = sequence[c]
            if trial == 0 or delta < low:
                low = delta
                b = c
        seq[a] = sequence[b]
        seq[b] = sequence[a]
        pos = np.empty(1, np.int64)
        pos[0] = random.randrange(min(a, b) + 1, max(a, b))
        return split(seq, pos)
    pos = np.empty(2, np.int64)
    pos[0] = a
    pos[1] = b
    np.random.shuffle(pos)
    return split(sequence, pos)
