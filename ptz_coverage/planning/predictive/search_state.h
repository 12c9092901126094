/* What the parts of the search in search.c share. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define LANES 8 /* slots that are worked on at once; and the most moments of a horizon */
#define NOISES 4096
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, least, greatest) MIN(MAX(x, least), greatest)
#define FOR_EACH(lane) _Pragma("omp simd") for (int lane = 0; lane < LANES; lane++)

/* These three are laid out as search.py sends them. */
typedef struct {
    float usable, surest, turn_cost, zoom_share, jolt, rest_band, rest_rate, rest_zoom_rate,
        seconds;
} Settings;
typedef struct {
    float start[3], least[3], greatest[3], speeds[3], aspect, half_width, motion_cost;
} Head;
typedef struct {
    float axes[3], rates[3];
} Trajectory;

typedef struct {
    float foot[3][LANES], top[3][LANES], distance[LANES], certainty[LANES];
} Block;
/* A picture for each moment. An edge's slack is depth * `*_sine` - |offset| * `*_cosine`. */
typedef struct {
    float cos_pan[LANES], sin_pan[LANES], cos_tilt[LANES], sin_tilt[LANES], range[LANES];
    float side_sine[LANES], side_cosine[LANES], top_sine[LANES], top_cosine[LANES];
} Path;

typedef struct {
    const Head *head;
    const int *who;
    Block *blocks; /* (moments, slots / LANES) */
    Trajectory held;
    float *chances;      /* (moments, slots), along the held trajectory */
    Trajectory *options; /* to change to; the first is the held one */
    int option_count, stride, polished_count;
    float *shares, *costs; /* (slots, stride): the mean chance over the horizon; and (stride) */
} Camera;

typedef struct {
    Settings set;
    int moments, slots, padded, people, camera_count;
    float horizon[LANES], emphasis[LANES];
    Camera *cameras;
    double *unclaimed; /* (moments, people): worth, times the chance that every camera misses */
    double *unshared, *total; /* (people): the same by the mean chances; and the whole worth */
    int *holder;              /* (people): a camera that had them lately, or -1 */
    uint64_t random;
    float *noise, *scores, *chances, *left, *near_worth, *saved;
    Block *near;
} Search;

static float uniform(Search *s) {
    s->random = s->random * 6364136223846793005ull + 1442695040888963407ull;
    return (s->random >> 41) * 0x1p-23f + 0x1p-24f;
}

static int below(Search *s, int count) {
    const int drawn = uniform(s) * count;
    return MIN(drawn, count - 1);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}
