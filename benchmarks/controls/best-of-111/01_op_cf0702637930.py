def destroy(sequence, processing_times):
    p = processing_times
    n, m = p.shape
    if n < 4:
        return split(sequence, random_positions(n, 2))
    c = random.randrange(0, n - 1)
    lo, hi = max(0, c - 8), min(n - 1, c + 9)
    cand = random_positions(hi - lo, 5)
    w = np.zeros(len(cand))
    for r in range(len(cand)):
        a, b = sequence[lo + cand[r]], sequence[lo + cand[r] + 1]
        for k in range(1, m):
            w[r] += abs(p[a, k] - p[b, k - 1])
    pos = top_k(w, 2 if n <= 250 else 1)
    for r in range(len(pos)):
        pos[r] = lo + cand[pos[r]] + random.randrange(0, 2)
    return split(sequence, pos)
