def destroy(sequence, processing_times):
    p = processing_times
    s = np.array(sequence)
    n = len(s)
    m = p.shape[1]
    if n < 10 or m < 2:
        return split(s, random_positions(n, min(n, 3)))
    width = min(random.randrange(5, 17), int(1.3e8 / (1.0 * n * n * m)))
    if width >= 1 and n * m < 100000 and random.random() < min(0.12, 24.0 / n):
        old = heads(s, p)[n - 1, m - 1]
        unit = p.sum() / (n * m) + 1e-9
        a = 0
        b = n
        if random.random() < 0.7:
            a = int(0.33 * n * random.random())
            b = n - int(0.33 * n * random.random())
        turn = max(4, (b - a) // 16 + 1)
        power = 0.9 + 1.4 * random.random()
        tilt = 1.2 + 2.0 * random.random()
        alpha = 0.05 + 0.2 * random.random()
        beta = 0.35 * random.random()
        forward = random.random() < 0.5
        c = s.copy()
        w = np.zeros(m)
        other = np.zeros(m)
        r = np.zeros(n)
        bound = np.zeros(m)
        work = np.zeros(m)
        f = np.zeros(m)
        g = np.zeros(m)
        for i in range(a, b):
            for k in range(m):
                work[k] += p[c[i], k]
        fa = 0
        gb = n
        while True:
            while fa < a:
                t = 0.0
                for k in range(m):
                    t = max(t, f[k]) + p[c[fa], k]
                    f[k] = t
                fa += 1
            while gb > b:
                gb -= 1
                t = 0.0
                for k in range(m - 1, -1, -1):
                    t = max(t, g[k]) + p[c[gb], k]
                    g[k] = t
            lead = 0.0
            for k in range(m):
                bound[k] = work[k] + max(f[k], 0.8 * unit * k) + max(g[k], 0.8 * unit * (m - 1 - k))
                lead = max(lead, bound[k])
            base = 2.0 * unit + 0.4 * max(0.0, old - lead)
            gap = tilt * (b - a) / n
            for k in range(m):
                y = k / (m - 1.0) if forward else 1.0 - k / (m - 1.0)
                z = (base / (base + lead - bound[k])) ** power
                w[k] = z * math.exp(-gap * y)
                other[k] = z * math.exp(-gap * (1.0 - y))
            sw = w.sum()
            so = other.sum()
            for k in range(m):
                w[k] /= sw
                other[k] = alpha * w[k] + beta * (other[k] / so - w[k])
            for i in range(a, b):
                j = c[i]
                v = 0.005 * unit * random.random()
                for k in range(m):
                    v += other[k] * p[j, k]
                r[j] = v
            if b - a <= 2 * turn:
                c = regrow(c, p, a, b, b - a if forward else a - b, w, r, width)
                break
            c = regrow(c, p, a, b, turn + 2 if forward else -turn - 2, w, r, width)
            for q in range(turn):
                j = c[a + q] if forward else c[b - 1 - q]
                for k in range(m):
                    work[k] -= p[j, k]
            if forward:
                a += turn
            else:
                b -= turn
            forward = not forward
        value = heads(c, p)[n - 1, m - 1]
        for step in range(2):
            lo = max(0, a - random.randrange(1, 8))
            hi = min(n, b + random.randrange(1, 8))
            beam = max(1, min(2 * width, int(1e7 / ((hi - lo) ** 2 * m))))
            d = regrow(c, p, lo, hi, hi - lo if step == 0 else lo - hi, w, r, beam)
            dv = heads(d, p)[n - 1, m - 1]
            if dv < value:
                value = dv
                c = d
        changed = 0
        for i in range(n):
            if c[i] != s[i]:
                changed += 1
        if changed > 2 and value <= old * (1.0 + min(0.028, 3.0 / n)):
            return split(c, random_positions(n, 0))
    span = min(n, 32)
    start = random.randrange(0, n - span + 1)
    pos = random_positions(span, random.randrange(2, 5))
    for i in range(len(pos)):
        pos[i] += start
    return split(s, pos)
