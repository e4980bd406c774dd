def guide(seq, p, a, b, forward, target, power, ramp, beta, front, w, r):
    n = len(seq)
    m = p.shape[1]
    left = b - a
    load = np.zeros(m)
    for i in range(a, b):
        j = seq[i]
        for k in range(m):
            load[k] += p[j, k]
    unit = load.sum() / (left * m) + 1e-9
    if a > 0:
        h = heads(seq[:a], p)
        for k in range(m):
            load[k] += h[a - 1, k]
    if b < n:
        t = tails(seq[b:], p)
        for k in range(m):
            load[k] += t[0, k]
    top = load.max()
    floor = 0.6 * max(target - top, 0.0) + 2.0 * unit
    away = (n - a) / n if forward else b / n
    slope = ramp * math.sqrt(away * left / (left + 0.4 * m))
    total = 1e-30
    for k in range(m):
        x = (k + 0.5) / m
        if forward:
            x = 1.0 - x
        w[k] = (floor / (floor + top - load[k])) ** power * (1.0 - slope + 3.0 * slope * x * x)
        total += w[k]
    for k in range(m):
        w[k] /= total
    side = 1.0 if forward else -1.0
    for i in range(a, b):
        j = seq[i]
        s = 0.0
        for k in range(m):
            s += (0.5 * w[k] + 0.5 / m) * p[j, k]
        r[j] = beta * s + side * front[j]


def destroy(sequence, processing_times):
    p = processing_times
    n = len(sequence)
    m = p.shape[1]
    if n >= 8 and m >= 2 and n * m <= 100000 and random.random() < 0.3:
        old = np.array(sequence)
        seq = old.copy()
        target = float(heads(old, p)[n - 1, m - 1])
        unit = target / (n + m)
        cap = max(4, min(n, int(math.sqrt(4.0e7 / m))))
        if random.random() < 0.35 * min(1.0, 300.0 / n):
            size = int(cap * (0.8 + 0.25 * random.random()))
        else:
            low = min(cap, 18)
            size = int(low * (min(cap, 300) / low) ** random.random())
        size = max(4, min(size, cap))
        first = random.randrange(0, n - size + 1)
        u = random.random()
        if u < 0.15:
            first = 0
        elif u < 0.3:
            first = n - size
        last = first + size

        # A positive value marks a job that suits the front.
        rise = 0.35 * random.random()
        memory = 0.0 if random.random() < 0.4 else 0.12 * unit * random.random()
        front = np.zeros(n)
        for i in range(first, last):
            j = old[i]
            s = 0.0
            for k in range(m):
                s += (2.0 * k + 1.0 - m) / m * p[j, k]
            front[j] = rise * 2.0 * s / m + memory * (1.0 - 2.0 * (i - first + 0.5) / size)

        budget = min(1.1e8, 5000.0 * n * m)
        width = max(1, min(40, int(budget / (0.75 * size * size * m))))
        power = 0.8 + 1.4 * random.random()
        ramp = 0.65 + 0.35 * random.random()
        beta = 0.04 + 0.26 * random.random()
        finish = random.randrange(11, 19)
        forward = random.random() < 0.5
        w = np.ones(m)
        r = np.zeros(n)
        a = first
        b = last
        while b - a > finish:
            count = max(6, int((b - a) * (0.14 + 0.1 * random.random())))
            guide(seq, p, a, b, forward, target, power, ramp, beta, front, w, r)
            seq = regrow(seq, p, a, b, count + 2 if forward else -count - 2, w, r, width)
            if forward:
                a += count
            else:
                b -= count
            forward = not forward
        best = 1e300
        for trial in range(4):
            lo = max(first, a - random.randrange(0, 2 * trial + 1))
            hi = min(last, b + random.randrange(0, 2 * trial + 1))
            count = hi - lo
            guide(seq, p, lo, hi, forward, target, power + random.random(),
                  0.6 * random.random(), beta, front, w, r)
            wide = max(1, min(40, int(3.0e6 / (count * count * m))))
            cand = regrow(seq, p, lo, hi, count if forward else -count, w, r, wide)
            value = float(heads(cand, p)[n - 1, m - 1])
            if value < best:
                best = value
                seq = cand
            forward = not forward
        changed = False
        for i in range(first, last):
            if seq[i] != old[i]:
                changed = True
                break
        if changed and best <= target + unit * (0.8 + 1.4 * random.random()):
            return split(seq, random_positions(n, 0))
    return split(sequence, random_positions(n, min(n, random.randrange(2, 5))))
