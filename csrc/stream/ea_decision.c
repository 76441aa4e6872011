#include "ea_decision.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define CLEAR_LEAD 0.2f

void ea_decision_init(ea_decision *decision, size_t classes, float hop_s, float smoothing_s,
                      float min_confidence, float *memory)
{
    *decision = (ea_decision){.classes = classes, .min_confidence = min_confidence, .weight = 1};
    ea_decision_withhold(decision, EA_WITHHELD_TOO_LITTLE_SIGNAL);
    decision->probabilities = memory;
    decision->average = memory + classes;
    if (smoothing_s > 0) {
        decision->weight = 1 - expf(-hop_s / smoothing_s);
        decision->patience = (uint32_t)(smoothing_s / hop_s + 0.5f);
    }
}

int ea_decision_update(ea_decision *decision, const float *probabilities)
{
    size_t classes = decision->classes, best = 0;
    float *average = decision->average;
    if (!probabilities)
        return ea_decision_withhold(decision, EA_WITHHELD_TOO_LITTLE_SIGNAL);
    for (size_t i = 0; i < classes; i++)
        if (!isfinite(probabilities[i])) /* the familiarity check's answer, or an overflow */
            return ea_decision_withhold(decision, EA_WITHHELD_UNFAMILIAR);

    int leader = decision->leader;
    for (size_t i = 0; i < classes; i++) {
        /* Rounding can put a forest's output just outside the range. */
        float now = probabilities[i] < 0 ? 0 : probabilities[i] > 1 ? 1 : probabilities[i];
        average[i] = leader == EA_NO_LABEL ? now : average[i] + decision->weight * (now - average[i]);
        best = average[i] > average[best] ? i : best;
    }
    if (leader != EA_NO_LABEL && (int)best != leader &&
        average[best] - average[leader] < CLEAR_LEAD && decision->doubted < decision->patience) {
        decision->doubted++;
    } else {
        decision->doubted = 0;
        decision->leader = leader = (int)best;
        memcpy(decision->probabilities, average, classes * sizeof(float));
    }
    bool confident = decision->probabilities[leader] >= decision->min_confidence;
    decision->withheld = confident ? EA_WITHHELD_NONE : EA_WITHHELD_LOW_CONFIDENCE;
    return confident ? leader : EA_NO_LABEL;
}

int ea_decision_withhold(ea_decision *decision, ea_withheld reason)
{
    decision->withheld = reason;
    return decision->leader = EA_NO_LABEL;
}

const char *ea_withheld_name(ea_withheld reason)
{
    static const char *const names[] = {"", "too_little_signal", "unfamiliar", "low_confidence"};
    return (unsigned)reason <= EA_WITHHELD_LOW_CONFIDENCE ? names[reason] : "";
}
