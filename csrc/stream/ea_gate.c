#include "ea_gate.h"

#include <math.h>

#define STUCK_S 0.03f /* no live signal holds its extreme for this long */
#define STUCK_LEAST_SAMPLES 6u
#define DEAD_S 0.25f
#define LEAST_SHARE_WITHOUT_HUM 0.125f /* of the range; what is left may be hum too */
#define NOISE_SHARE_OF_MOTION 0.125f   /* an RMS residual beyond any muscle's */
#define FAINT_SHARE_OF_FLAT 0.3f       /* an RMS of 1 microvolt by default, below any real EEG's */
#define TRACE_OF_HUM 2e-4f
#define WHITE_TILT 1.5f /* one window of white noise tilts this much by chance */

/* A quiet window of the MindWave recording from which the default thresholds were taken. */
#define QUIET_MINMAX 215.0f
#define QUIET_ESF 215.0f
#define LARGEST_SCALE 8.0f /* quiet windows of 380 microvolts are no EEG */
#define LEVEL_FALL_S 1.0f
#define LEVEL_RISE_S 20.0f /* slow, so that a burst of artefacts does not become the norm */
#define MOST_SIZE_PER_ROUGHNESS 2.0f
#define MOST_ESF_PER_SLOW 0.5f

static float smaller(float a, float b) { return a < b ? a : b; }

void ea_gate_init(ea_gate *gate, const ea_settings *settings)
{
    float limit = settings->conditioning && settings->clip_counts > 0 ? settings->clip_counts : INFINITY;
    *gate = (ea_gate){
        .lowest = -limit,
        .highest = limit,
        .blink_counts = settings->blink_counts,
        .motion_counts = settings->motion_counts,
        .muscle_esf = settings->muscle_esf,
    };
}

void ea_gate_push(ea_gate *gate, const ea_settings *settings, const float *x, size_t n,
                  uint64_t first)
{
    uint32_t stuck = (uint32_t)(STUCK_S * settings->rate_hz), run = gate->run;
    uint32_t dead = (uint32_t)(DEAD_S * settings->rate_hz);
    stuck = stuck > STUCK_LEAST_SAMPLES ? stuck : STUCK_LEAST_SAMPLES;
    float last = gate->last;
    for (size_t i = 0; i < n; last = x[i++]) {
        run = (run & (0u - (x[i] == last))) + 1; /* chance repeats would defeat a branch */
        if (run < stuck)
            continue;
        gate->stuck_value = last;
        gate->stuck_until = first + i + 1;
        if (run >= dead) {
            gate->dead_until = gate->stuck_until;
            run = dead;
        }
    }
    gate->last = last;
    gate->run = run;
}

static bool is_flat(const ea_settings *settings, const ea_gate_evidence *window)
{
    float range = window->high - window->low, least = settings->flat_counts;
    bool mostly_removed = window->minmax < LEAST_SHARE_WITHOUT_HUM * range;
    if (window->minmax < least || range == 0)
        return true;
    if (!settings->conditioning)
        return mostly_removed;
    if (window->blink) /* whose handling may have changed the bands */
        return false;

    /* Hum may dwarf good EEG, so judge what is left below 30 Hz. On a dead input that is a trace
     * of the hum, or the amplifier's noise: faint and, unlike EEG, no denser at the low end. */
    const float *bands = window->bands, *edges_hz = settings->band_edges_hz;
    float slow = bands[0] + bands[1] + bands[2], beta = bands[3];
    float faint = FAINT_SHARE_OF_FLAT * least, trace = window->hum ? TRACE_OF_HUM * range : 0;
    bool white = slow * (edges_hz[4] - edges_hz[3]) < WHITE_TILT * beta * (edges_hz[3] - edges_hz[0]);
    return slow + beta < faint * faint + trace * trace ||
           (window->hum && mostly_removed && white && slow + beta < least * least);
}

static float followed(float level, float now, float hop_s)
{
    now = smaller(now, LARGEST_SCALE);
    if (level == 0)
        return now;
    if (now < level)
        return level + (now - level) * smaller(1, hop_s / LEVEL_FALL_S);
    return smaller(now, (level < 1 ? 1 : level) * (1 + hop_s / LEVEL_RISE_S));
}

void ea_gate_adapt(ea_gate *gate, const ea_settings *settings, const ea_gate_evidence *window)
{
    if (window->minmax < settings->flat_counts)
        return;
    /* A large signal is large at all frequencies. Blinks are only slow and muscle is only fast,
     * so each level is capped by the other half of the spectrum, however long they go on. */
    float roughness = sqrtf(smaller(window->esf, MOST_ESF_PER_SLOW * window->slow) / QUIET_ESF);
    float size = smaller(window->minmax / QUIET_MINMAX, MOST_SIZE_PER_ROUGHNESS * roughness);
    float hop_s = (float)settings->hop / settings->rate_hz;
    gate->size = followed(gate->size, size, hop_s);
    gate->roughness = followed(gate->roughness, roughness, hop_s);

    size = gate->size > 1 ? gate->size : 1;
    roughness = gate->roughness > 1 ? gate->roughness : 1;
    if (settings->adaptive & EA_ADAPT_BLINK)
        gate->blink_counts = settings->blink_counts * size;
    if (settings->adaptive & EA_ADAPT_MOTION)
        gate->motion_counts = settings->motion_counts * size;
    if (settings->adaptive & EA_ADAPT_MUSCLE)
        gate->muscle_esf = settings->muscle_esf * roughness * roughness;
}

/* A value well past the limit comes from another converter, whose limit is unknown. */
static bool at_limit(float magnitude, float limit)
{
    return limit > 0 && magnitude > limit - 0.5f && magnitude < limit + 1.5f;
}

ea_state ea_gate_judge(const ea_gate *gate, const ea_settings *settings,
                       const ea_gate_evidence *window, uint64_t now)
{
    uint64_t start = now - settings->window;
    if (at_limit(window->high, settings->clip_counts) || at_limit(-window->low, settings->clip_counts))
        return EA_STATE_CLIPPED;
    if (window->high >= gate->highest || window->low <= gate->lowest)
        return EA_STATE_CLIPPED;
    if (is_flat(settings, window))
        return EA_STATE_FLAT;
    if (gate->stuck_until > start &&
        (gate->stuck_value == window->high || gate->stuck_value == window->low))
        return EA_STATE_CLIPPED;
    if (gate->dead_until > start)
        return EA_STATE_FLAT;
    float range = settings->conditioning ? window->minmax : window->high - window->low;
    float noise = NOISE_SHARE_OF_MOTION * gate->motion_counts;
    if (range > gate->motion_counts || window->esf > noise * noise)
        return EA_STATE_MOTION;
    if (window->esf > gate->muscle_esf)
        return EA_STATE_MUSCLE;
    return window->blink ? EA_STATE_BLINK : EA_STATE_OK;
}

const char *ea_state_name(ea_state state)
{
    static const char *const names[] = {
        "ok",      "warming_up", "blink",      "muscle", "motion",
        "clipped", "flat",       "no_contact", "gap",    "disconnected",
    };
    return (unsigned)state <= EA_STATE_DISCONNECTED ? names[state] : "";
}
