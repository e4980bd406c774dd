def crossing(front, load, back, left, sd, goal, forward):
    # Chance that a long path uses each machine soon after it enters the gap.
    m = len(load)
    out = np.ones(m)
    if m > 150:
        return out
    a = front.copy()
    b = back.copy()
    work = load.copy()
    if not forward:
        for j in range(m):
            a[j] = back[m - 1 - j]
            b[j] = front[m - 1 - j]
            work[j] = load[m - 1 - j]
    root = np.zeros(m)
    for j in range(m):
        root[j] = math.sqrt(left * (j + 0.25))
    base = np.zeros((m, m))
    c = 2.0 * sd
    for j in range(m):
        total = 0.0
        most = 0.0
        for k in range(j, m):
            total += work[k]
            most = max(most, work[k])
            v = a[j] + b[k] + 0.5 * (most + total / (k - j + 1)) + (total - most) / left
            base[j, k] = v
            c = min(c, (goal - v) / root[k - j])
    c = max(c, 0.2 * sd)
    top = 0.0
    for j in range(m):
        for k in range(j, m):
            base[j, k] += c * root[k - j]
            top = max(top, base[j, k])
    soft = sd * (1.5 + 0.5 * math.sqrt(left))
    keep = m / (m + 6.0)
    use = np.zeros(m)
    for j in range(m):
        run = 0.0
        for k in range(m - 1, j - 1, -1):
            u = 1.0 / (1.0 + (top - base[j, k]) / (2.0 * soft))
            u *= u
            run += u * u
            base[j, k] = run
        decay = 1.0
        for k in range(j, m):
            use[k] += base[j, k] * decay
            decay *= keep * keep
    mass = use.sum() + 1e-300
    for j in range(m):
        out[j if forward else m - 1 - j] = 0.15 + use[j] * m / mass
    return out


def grow(seq, p, lo, hi, turn, width, pull, goal):
    n = len(seq)
    m = p.shape[1]
    length = hi - lo
    trust = 0.15 + 0.35 * random.random()
    blend = 0.3 + 0.5 * random.random()
    power = 1.8 + 1.2 * random.random()
    sharp = (1.0 + 1.7 * random.random()) * (0.85 + 0.4 * min(1.0, m / n))
    size = 0.1 + 0.2 * random.random()
    slope = 0.3 * random.random()
    spread = 1.8 + 3.0 * random.random()
    place = np.zeros(n)
    for i in range(n):
        place[seq[i]] = (i - lo) / length
    forward = random.random() < 0.5
    rewards = np.zeros(n)
    front = np.zeros(m)
    back = np.zeros(m)
    while hi - lo > 1:
        left = hi - lo
        step = min(left, turn + random.randrange(0, 2))
        count = min(left, step + (step + 1) // 2)
        if count == left:
            step = left
        load = np.zeros(m)
        square = 0.0
        for i in range(lo, hi):
            for j in range(m):
                v = float(p[seq[i], j])
                load[j] += v
                square += v * v
        var = square / (left * m)
        for j in range(m):
            var -= (load[j] / left) ** 2 / m
        sd = math.sqrt(max(var, 1e-9))
        h = heads(seq[:max(lo, 1)], p)
        t = tails(seq[min(hi, n - 1):], p)
        top = 0.0
        for j in range(m):
            front[j] = h[max(lo, 1) - 1, j]
            back[j] = t[0, j]
            if lo == 0:
                front[j] -= p[seq[0], j]
            if hi == n:
                back[j] -= p[seq[n - 1], j]
            top = max(top, front[j] + load[j] + back[j])
        cross = crossing(front, load, back, left, sd, goal, forward)
        f = (lo + 0.5 * step) / n if forward else (hi - 0.5 * step) / n
        f -= 0.5 * (lo + hi) / n
        scale = spread * sd * math.sqrt(left + 1.0)
        offset = max(goal - top, 0.0) + 2.6 * sd
        bell = 0.3 * sharp * left / n
        lean = sharp * f
        fade = 0.6 + 0.4 * math.sqrt(left / length)
        w = np.zeros(m)
        later = np.zeros(m)
        a = 0.0
        b = 0.0
        for j in range(m):
            slack = max(0.0, top - front[j] - load[j] - back[j])
            g = 0.004 + math.exp(-2.5 * (1.0 - blend) * math.log(1.0 + slack / scale)
                                 - power * blend * math.log(1.0 + slack / offset))
            x = (j + 0.5) / m
            later[j] = g
            w[j] = g * (1.08 - x) ** (bell - lean) * (x + 0.08) ** (bell + lean) * cross[j] ** trust
            a += w[j]
            b += later[j]
        for j in range(m):
            w[j] /= a
            later[j] = (fade * size + slope) * (0.5 * later[j] / b + 0.5 / m) - slope * w[j]
        for i in range(lo, hi):
            job = seq[i]
            r = 0.02 * sd * random.random()
            r += pull * sd * (-place[job] if forward else place[job])
            for j in range(m):
                r += later[j] * p[job, j]
            rewards[job] = r
        if forward:
            seq = regrow(seq, p, lo, hi, count, w, rewards, width)
            lo += step
        else:
            seq = regrow(seq, p, lo, hi, -count, w, rewards, width)
            hi -= step
        forward = not forward
    return seq


def destroy(sequence, processing_times):
    p = processing_times
    n = len(sequence)
    m = p.shape[1]
    seq = np.array(sequence)
    if n >= 8 and m >= 2:
        lo = 0
        hi = n
        if random.random() < 0.4:
            part = min(n, max(8, int(n * (0.3 + 0.6 * random.random()))))
            lo = int((n - part) * (0.15 + 0.7 * random.random()))
            hi = lo + part
        length = hi - lo
        turn = max(5, length // 30)
        unit = 1.0 * length * (length + 2.0 * turn + 8.0) * m
        fixed = (1.6 * length / turn + 3.0) * 35.0 * n * m
        width = min(48, int((1.85e8 - fixed) / unit))
        if width >= 1:
            if random.random() < min(0.3, 750.0 * n * m / (unit * width + fixed)):
                pull = 0.0
                if random.random() < 0.8:
                    pull = 0.08 * 8.0 ** random.random()
                goal = float(heads(seq, p)[n - 1, m - 1])
                seq = grow(seq, p, lo, hi, turn, width, pull, goal)
                low = heads(seq, p)[n - 1, m - 1]
                centre = (lo + hi) // 2
                for k in range(1, 3):
                    reach = max(4, length // (5 * k))
                    cand = grow(seq, p, max(lo, centre - reach), min(hi, centre + reach),
                                turn, width, 0.15 * random.random(), min(goal, float(low)))
                    value = heads(cand, p)[n - 1, m - 1]
                    if value < low:
                        low = value
                        seq = cand
                return split(seq, random_positions(n, 0))
    if n < 4 or random.random() < 0.3:
        return split(seq, random_positions(n, random.randrange(2, 4)))
    h = heads(seq, p)
    t = tails(seq, p)
    row = np.zeros(m, np.int64)
    best = -1
    x = 0
    y = 2
    for _ in range(16):
        d = random.randrange(2, min(8, n))
        a = random.randrange(0, n - d)
        b = a + d
        for j in range(m):
            row[j] = h[a - 1, j] if a > 0 else 0
        for i in range(a, b + 1):
            job = seq[i]
            if i == a:
                job = seq[b]
            elif i == b:
                job = seq[a]
            c = 0
            for j in range(m):
                c = max(c, row[j]) + p[job, j]
                row[j] = c
        span = row[m - 1]
        if b + 1 < n:
            for j in range(m):
                span = max(span, row[j] + t[b + 1, j])
        if best < 0 or span < best:
            best = span
            x = a
            y = b
    job = seq[x]
    seq[x] = seq[y]
    seq[y] = job
    pos = random_positions(n, 1)
    pos[0] = random.randrange(x + 1, y)
    return split(seq, pos)
