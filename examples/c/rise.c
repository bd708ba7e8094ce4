/* A detector in C, written as for firmware: one sample at a time, and no allocation.
 *
 *   cc -O2 -o rise examples/c/rise.c
 *   beatbench leaderboard --db demo --detectors 'chen,rise=pipe:./rise {fs}'
 *
 * live.py, beside this file, calls the same two functions and measures their latency.
 */
#include <stdio.h>
#include <stdlib.h>

#define HISTORY 1024 /* holds 20 ms at up to 50 kHz */

static double recent[HISTORY];
static long seen, ready_at, span, rest;

void rise_start(double fs)
{
    seen = ready_at = 0;
    span = fs < 50 ? 1 : (long)(0.02 * fs);
    rest = (long)(0.25 * fs + 0.999);
}

/* Takes the next sample. Returns the sample number of a beat, or -1. A beat is a rise of 0.3 mV within 20 ms. */
long rise_step(double millivolts)
{
    long now = seen++;
    recent[now % HISTORY] = millivolts;
    if (now >= span && now >= ready_at && millivolts - recent[(now - span) % HISTORY] > 0.3) {
        ready_at = now + rest;
        return now;
    }
    return -1;
}

int main(int argc, char **argv)
{
    double millivolts;
    if (argc != 2 || atof(argv[1]) <= 0) {
        fprintf(stderr, "usage: rise SAMPLING_RATE < samples\n");
        return 2;
    }
    rise_start(atof(argv[1]));
    while (scanf("%lf", &millivolts) == 1) {
        long beat = rise_step(millivolts);
        if (beat >= 0)
            printf("%ld\n", beat);
    }
    return 0;
}
