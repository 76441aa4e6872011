/* The sums behind every feature, for LANES windows at once. Row i holds sample i of each window,
 * so there are no shuffles, no unaligned loads and no ragged ends. */

static vec mean_lanes(const vec *rows, size_t n)
{
    vec total[EA_UNROLL];
    size_t i = 0;
    UNROLLED(u) total[u] = vec_set(0);
    for (; i + EA_UNROLL <= n; i += EA_UNROLL)
        UNROLLED(u) total[u] = vec_add(total[u], rows[i + u]);
    for (; i < n; i++)
        total[0] = vec_add(total[0], rows[i]);
    return vec_mul(vec_fold(total), vec_set(1 / (float)n));
}

/* rows gets the windows without their means. Returns each one's range. */
static vec centre_lanes(const float *windows, size_t n, vec *rows)
{
    size_t starts[LANES];
    EACH_LANE(lane) starts[lane] = lane * n;
    gather_stretches(windows, starts, n, rows);
    vec mean = mean_lanes(rows, n), low = rows[0], high = rows[0];
    for (size_t i = 0; i < n; i += 2) {
        vec a = rows[i], b = rows[i + 1];
        low = vec_min(low, vec_min(a, b));
        high = vec_max(high, vec_max(a, b));
        rows[i] = vec_sub(a, mean);
        rows[i + 1] = vec_sub(b, mean);
    }
    return vec_sub(high, low);
}

/* Fits a polynomial to the filter's length of rows, and writes half of it, starting at `from`. */
static void fit_end_lanes(const ea_savgol *plan, const vec *rows, size_t from, vec *smooth)
{
    size_t half = plan->length / 2;
    for (size_t i = from; i < from + half; i++)
        smooth[i] = vec_set(0);
    for (size_t degree = 0; degree <= plan->order; degree++) {
        const float *polynomial = plan->basis + degree * plan->length;
        vec even = vec_mul(rows[0], vec_set(polynomial[0])), odd = vec_set(0);
        for (size_t i = 1; i < plan->length; i += 2) {
            odd = vec_add_product(odd, rows[i], vec_set(polynomial[i]));
            even = vec_add_product(even, rows[i + 1], vec_set(polynomial[i + 1]));
        }
        vec weight = vec_add(even, odd);
        for (size_t i = from; i < from + half; i++)
            smooth[i] = vec_add_product(smooth[i], weight, vec_set(polynomial[i]));
    }
}

/* The squared distance from the rows to their Savitzky-Golay fit. */
static vec misfit_lanes(const ea_savgol *plan, const vec *rows, size_t n, vec *smooth)
{
    size_t half = plan->length / 2, last = n - plan->length, stretch = longest_stretch(half);
    for (size_t i = 0; i <= last; i += stretch)
        slide_parabola(rows + i, least(stretch, last + 1 - i), plan->taps, half, smooth + half + i);
    fit_end_lanes(plan, rows, 0, smooth);
    fit_end_lanes(plan, rows + last, half + 1, smooth + last);
    vec total[EA_UNROLL];
    UNROLLED(u) total[u] = vec_set(0);
    for (size_t i = 0; i < n; i += EA_UNROLL)
        UNROLLED(u)
        {
            vec miss = vec_sub(rows[i + u], smooth[i + u]);
            total[u] = vec_add_product(total[u], miss, miss);
        }
    return vec_fold(total);
}

EA_INLINED void powers_lanes(const vec *rows, size_t n, vec mean, ea_batch_part *part)
{
    vec zero = vec_set(0), even[4] = {zero, zero, zero, zero}, odd[4] = {zero, zero, zero, zero};
    for (size_t i = 0; i + 1 < n; i += 2) {
        add_powers(vec_sub(rows[i], mean), even);
        add_powers(vec_sub(rows[i + 1], mean), odd);
    }
    if (n % 2)
        add_powers(vec_sub(rows[n - 1], mean), even);
    vec_store(part->mean, mean);
    UNROLLED(power)
    vec_store(part->powers[power], vec_mul(vec_add(even[power], odd[power]), vec_set(1 / (float)n)));
}

static void differences_lanes(const vec *rows, size_t n, ea_batch_sums *sums)
{
    vec before = vec_sub(rows[1], rows[0]), zero = vec_set(0);
    vec slopes[2] = {vec_mul(before, before), zero}, bends[2] = {zero, zero};
    for (size_t i = 2; i < n; i += 2)
        UNROLLED(u) if (u < 2)
        {
            vec slope = vec_sub(rows[i + u], rows[i + u - 1]), bend = vec_sub(slope, before);
            slopes[u] = vec_add_product(slopes[u], slope, slope);
            bends[u] = vec_add_product(bends[u], bend, bend);
            before = slope;
        }
    vec_store(sums->differences[0], vec_add(slopes[0], slopes[1]));
    vec_store(sums->differences[1], vec_add(bends[0], bends[1]));
}

/* |b - a| + |c - b| = 2 (max(a, b) - min(b, c)) + c - a, and along a curve the last terms cancel. */
static inline vec two_steps(vec a, vec b, vec c) { return vec_sub(vec_max(a, b), vec_min(b, c)); }

static vec curve_lanes(const vec *rows, size_t count, size_t lag)
{
    vec first = vec_set(0), second = first, a = rows[0];
    size_t i = 0;
    for (; i + 4 * lag < count; i += 4 * lag) {
        vec c = rows[i + 2 * lag], e = rows[i + 4 * lag];
        first = vec_add(first, two_steps(a, rows[i + lag], c));
        second = vec_add(second, two_steps(c, rows[i + 3 * lag], e));
        a = e;
    }
    vec length = vec_add_product(vec_sub(a, rows[0]), vec_add(first, second), vec_set(2));
    for (; i + lag < count; i += lag)
        length = vec_add(length, vec_distance(rows[i + lag], rows[i]));
    return length;
}

static void curve_lengths_lanes(const ea_higuchi *plan, const vec *rows, ea_batch_sums *sums)
{
    for (size_t lag = 1; lag <= plan->kmax; lag++) {
        vec length = vec_set(0);
        for (size_t start = 0; start < lag; start++)
            length = vec_add_product(length, curve_lanes(rows + start, plan->n - start, lag),
                                     vec_set(plan->weights[plan->curves[lag - 1].weights + start]));
        vec_store(sums->lengths[lag - 1], length);
    }
}

static inline cvec packed_rows(const ea_spectrum *plan, const vec *rows, size_t i)
{
    return (cvec){vec_mul(rows[i], vec_set(plan->taper[i])),
                  vec_mul(rows[i + 1], vec_set(plan->taper[i + 1]))};
}

/* power[k] for k < bins <= n / 2. The transform takes the n rows of `work`. */
static void fft_power_lanes(const ea_spectrum *plan, const vec *rows, size_t bins, vec *work,
                            vec *power)
{
    size_t count = plan->n / 2, groups = count / (4 * LANES);
    carray z = {(float *)work, (float *)(work + count)};
    for (size_t group = 0, from = 0; group < groups; group++, from = next_reversed(from, groups))
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t i = 2 * (reversed_lane(lane) * groups + from);
            cvec points[4];
            UNROLLED(u) points[u] = packed_rows(plan, rows, i + u * count / 2);
            store_four(z, group * LANES + lane, points);
        }
    passes(plan, true, z, 4 * LANES, count * LANES);
    for (size_t k = 0; k < bins; k++)
        power[k] = real_power(cvec_load(z, k * LANES), cvec_load(z, (k ? count - k : 0) * LANES),
                              (cvec){vec_set(plan->cosines[k]), vec_set(plan->sines[k])});
}

/* One level, in place: the approximation starts taps - 2 rows before `rows`. */
static void wavelet_lanes(const ea_dwt *plan, vec *rows, size_t n, size_t outputs, vec *detail,
                          uintptr_t *to_fetch)
{
    for (size_t i = 0; i < plan->taps - 2; i++)
        *(rows - 1 - i) = rows[i];
    for (size_t i = 0; i < plan->taps - 1; i++)
        rows[n + i] = rows[n - 1 - i];
    rows -= plan->taps - 2;
    for (size_t i = 0; i < outputs; i += EA_UNROLL) {
        vec low[EA_UNROLL], high[EA_UNROLL];
        UNROLLED(u) low[u] = high[u] = vec_set(0);
        ea_prefetch(*to_fetch, sizeof low);
        *to_fetch += sizeof low;
        for (size_t j = 0; j < plan->taps; j++)
            UNROLLED(u)
            {
                vec v = vec_load((const float *)(rows + 2 * (i + u) + j));
                low[u] = vec_add_product(low[u], v, vec_set(plan->low[j]));
                high[u] = vec_add_product(high[u], v, vec_set(plan->high[j]));
            }
        UNROLLED(u) rows[i + u] = low[u];
        UNROLLED(u) detail[i + u] = high[u];
    }
}

static void batch_sums(const ea_batch_plan *plan, const float *windows, float *scratch,
                       ea_batch_sums *sums)
{
    size_t n = plan->spectrum->n, margin = plan->margin, starts[LANES];
    vec *rows = (vec *)scratch + margin, *work = rows + n + margin, *power = work + n;
    memset(rows + n, 0, margin * sizeof(vec)); /* the wavelet filters read a little way into it */
    vec_store(sums->range, centre_lanes(windows, n, rows));
    vec_store(sums->misfit, misfit_lanes(plan->savgol, rows, n, work));
    powers_lanes(rows, n, vec_set(0), &sums->window);
    differences_lanes(rows, n, sums);
    curve_lengths_lanes(plan->higuchi, rows, sums);

    fft_power_lanes(plan->spectrum, rows, plan->bins, work, power);
    EACH_LANE(lane) starts[lane] = lane * plan->bins;
    scatter_stretches(power, vec_set(0), plan->bins, starts, sums->magnitudes);

    /* The transform leaves memory idle, so it fetches the windows that probably come next. */
    uintptr_t to_fetch = (uintptr_t)(windows + LANES * n);
    for (size_t level = 0; level < plan->dwt->levels; level++, rows -= plan->dwt->taps - 2) {
        size_t outputs = (n + plan->dwt->taps - 1) / 2;
        vec_store(sums->first_inputs[level], rows[0]);
        wavelet_lanes(plan->dwt, rows, n, outputs, work, &to_fetch);
        n = outputs;
        powers_lanes(work, n, mean_lanes(work, n), &sums->levels[level]);
    }
    powers_lanes(rows, n, mean_lanes(rows, n), &sums->levels[plan->dwt->levels]);
}
