/* Runs an exported library on standard input, and prints each reading as JSON.
 * Usage: driver bytes|samples MIN_CONFIDENCE [allow]. The input is used twice, with a disconnection
 * between; in `samples`, contact is lost at the end of each pass. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "edgeaffect.h"

static void print_hex(const char *text)
{
    putchar('"');
    for (; *text; text++) {
        printf("%02x", (unsigned char)*text);
    }
    putchar('"');
}

static void on_reading(const edgeaffect_reading *reading, void *output)
{
    const float high = edgeaffect_target(reading, "alpha", "not \"low\"");
    if (output != stdout || !isnan(edgeaffect_target(reading, "alpha", "unknown"))) {
        exit(1);
    }
    printf("{\"t\": %.6f, \"state\": \"%s\", \"label\": ",
           (double)reading->samples / (double)EDGEAFFECT_RATE_HZ, ea_state_name(reading->state));
    print_hex(reading->label == EA_NO_LABEL ? "" : edgeaffect_classes[reading->label]);
    printf(", \"probabilities\": [");
    for (int i = 0; reading->probabilities && i < EDGEAFFECT_CLASS_COUNT; i++) {
        printf("%s%.9g", i ? ", " : "", (double)reading->probabilities[i]);
    }
    printf("], \"target\": %.9g, \"alpha\": %.9g, \"blinks\": %u, \"simulated\": %d",
           isnan(high) ? -1.0 : (double)high,
           reading->features ? (double)reading->features[EA_F_ALPHA] : -1.0,
           (unsigned)reading->blinks, reading->simulated);
    printf(", \"withheld\": \"%s\", \"esense\": [%d, %d], \"alpha_index\": %.9g, \"double\": %d",
           ea_withheld_name(reading->withheld), reading->attention, reading->meditation,
           isnan(reading->alpha_index) ? -1.0 : (double)reading->alpha_index,
           (reading->gestures & EA_GESTURE_DOUBLE_BLINK) != 0);
    printf(", \"strengths\": [");
    for (uint32_t i = 0; i < reading->blinks; i++) {
        printf("%s%.9g", i ? ", " : "", (double)reading->blink_strengths[i]);
    }
    printf("]}\n");
}

int main(int count, char **arguments)
{
    static edgeaffect_engine engine;
    static float input[1 << 18];
    const size_t size = fread(input, 1, sizeof input, stdin);
    ea_status status = count >= 3 ? EA_OK : EA_BAD_ARGUMENT;
    if (status == EA_OK) {
        status = edgeaffect_init(&engine, strtof(arguments[2], NULL), on_reading, stdout);
        if (count > 3) {
            edgeaffect_allow_unfamiliar(&engine, true);
        }
    }
    for (int pass = 0; pass < 2 && status == EA_OK; pass++) {
        if (strcmp(arguments[1], "samples") == 0) {
            status = edgeaffect_set_limits(&engine, -30000, 30000);
            edgeaffect_push(&engine, input, size / sizeof(float));
            edgeaffect_report_contact(&engine, 200);
            edgeaffect_push(&engine, input, 256);
        } else {
            /* Chunks of growing size, from none. */
            for (size_t at = 0, step = 0; at < size && status == EA_OK; at += step++) {
                const size_t left = size - at;
                status = edgeaffect_feed(&engine, (uint8_t *)input + at, step < left ? step : left);
            }
        }
        edgeaffect_disconnect(&engine);
    }
    return (int)status;
}
