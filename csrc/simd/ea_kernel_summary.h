/* Statistics down the columns of a table, a vector of columns at a time. */

/* Batcher's merge exchange: its comparisons do not depend on the data, so each lane is
 * sorted on its own. */
static inline void sort_lanes(float *rows, size_t count)
{
    size_t top = 1;
    while (2 * top < count)
        top *= 2;
    for (size_t run = top; run > 0; run /= 2)
        for (size_t limit = top, start = 0, gap = run;; gap = limit - run, limit /= 2, start = run) {
            /* Every i whose `run` bit equals `start`. */
            for (size_t i = start; i + gap < count; i = (((i | run) + 1) & ~run) | start) {
                float *low = rows + i * LANES, *high = low + gap * LANES;
                vec a = vec_load(low), b = vec_load(high);
                vec_store(low, vec_min(a, b));
                vec_store(high, vec_max(a, b));
            }
            if (limit == run)
                break;
        }
}

static inline vec percentile(const float *sorted, size_t count, size_t percent)
{
    size_t below = (count - 1) * percent / 100, remainder = (count - 1) * percent % 100;
    vec low = vec_load(sorted + below * LANES);
    if (!remainder)
        return low;
    vec rise = vec_sub(vec_load(sorted + (below + 1) * LANES), low);
    return vec_add_product(low, rise, vec_set((float)remainder / 100));
}

/* Five rows of `stride` floats: the mean, the variance and the 10th, 50th and 90th percentiles
 * of the `count` (>= 1) chosen rows, in the first `columns` columns at least. `stride` is a
 * multiple of LANES; scratch is count * LANES. */
static void summarise(const float *rows, size_t stride, size_t columns,
                      const unsigned short *chosen, size_t count, float *scratch, float *stats)
{
    vec share = vec_set(1 / (float)count);
    for (size_t column = 0; column < columns; column += LANES) {
        vec total = vec_set(0), squares = vec_set(0);
        for (size_t i = 0; i < count; i++) {
            vec v = vec_load(rows + chosen[i] * stride + column);
            vec_store(scratch + i * LANES, v);
            total = vec_add(total, v);
        }
        vec mean = vec_mul(total, share);
        for (size_t i = 0; i < count; i++) {
            vec deviation = vec_sub(vec_load(scratch + i * LANES), mean);
            squares = vec_add(squares, vec_mul(deviation, deviation));
        }
        sort_lanes(scratch, count);
        vec_store(stats + column, mean);
        vec_store(stats + stride + column, vec_mul(squares, share));
        vec_store(stats + 2 * stride + column, percentile(scratch, count, 10));
        vec_store(stats + 3 * stride + column, percentile(scratch, count, 50));
        vec_store(stats + 4 * stride + column, percentile(scratch, count, 90));
    }
}
