/* Noisy Ricker growth under caps. sums is [(crashes, size, removed), cap, lane]. */
#include <math.h>

#define LANES 256

void capped_ricker(long cap_count, const double *caps, long steps, const double *noises,
                   double r, double start, double crash_below, double *sums) {
    for (long c = 0; c < cap_count; c++) {
        _Alignas(64) double x[LANES], growth[LANES];
        _Alignas(64) double crashes[LANES] = {0}, size[LANES] = {0}, removed[LANES] = {0};
        const double cap = caps[c];
        for (int i = 0; i < LANES; i++) x[i] = start;
        for (long t = 0; t < steps; t++) {
            const double *noise = noises + t * LANES;
            for (int i = 0; i < LANES; i++) {
                double left = x[i] < cap ? x[i] : cap;
                crashes[i] += x[i] < crash_below ? 1.0 : 0.0;
                size[i] += x[i];
                removed[i] += x[i] - left;
                x[i] = left;
                growth[i] = r * (1 - left);
            }
            /* In a loop of its own, the library call spills no registers. */
            for (int i = 0; i < LANES; i++) growth[i] = exp(growth[i]);
            for (int i = 0; i < LANES; i++) {
                double root = fmax(sqrt(x[i] * growth[i]) + noise[i], 0);
                x[i] = root * root;
            }
        }
        for (int i = 0; i < LANES; i++) {
            sums[c * LANES + i] = crashes[i];
            sums[(cap_count + c) * LANES + i] = size[i];
            sums[(2 * cap_count + c) * LANES + i] = removed[i];
        }
    }
}
