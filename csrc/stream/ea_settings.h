/* What decides how samples become features. Amplitudes are in ThinkGear counts. */
#ifndef EA_SETTINGS_H
#define EA_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

#define EA_BANDS 5u

typedef enum {
    EA_BLINKS_KEEP = 0, /* features see the blink */
    EA_BLINKS_SKIP,     /* blink windows stay out of the summary */
    EA_BLINKS_REPAIR,   /* the Savitzky-Golay fit is taken out of the blink's own samples */
    EA_BLINKS_SUBTRACT  /* the fit is taken out of the whole window */
} ea_blink_mode;

/* Bits of ea_settings.adaptive. */
#define EA_ADAPT_BLINK 1u
#define EA_ADAPT_MOTION 2u
#define EA_ADAPT_MUSCLE 4u

typedef struct {
    float rate_hz;         /* 64 to 8192 */
    uint32_t window;       /* samples, 64 to 16384 */
    uint32_t hop;          /* samples, 1 to `window` */
    uint32_t span_windows; /* 1 to 4096 */
    uint32_t min_windows;  /* usable windows that an estimate needs, 1 to `span_windows` */
    uint32_t blinks;       /* an ea_blink_mode */
    bool keep_muscle;      /* whether muscle windows are usable */

    float band_edges_hz[EA_BANDS + 1]; /* rising */
    uint32_t kmax;
    uint32_t wavelet_order; /* the N of dbN */
    uint32_t levels;
    bool subtrial_stats;
    int32_t mains_hz; /* 50, 60, -1 to detect, or 0 to leave hum in */

    float flat_counts;   /* a smaller MinMax is flat */
    float clip_counts;   /* the converter's limit, or 0 */
    float blink_counts;  /* the least fall of the smoothed signal that is a blink */
    float motion_counts; /* a larger MinMax is motion */
    float muscle_esf;    /* a larger ESF is muscle */
    uint32_t poor_signal_max; /* a higher report is no contact */
    bool conditioning;        /* offset, drift and hum are filtered out first */
    uint32_t adaptive;        /* EA_ADAPT_ bits: the thresholds that rise with a large signal */
} ea_settings;

#endif
