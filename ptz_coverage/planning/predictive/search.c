/* Large neighbourhood search over the cameras' trajectories. search.py explains and calls it.
 *
 * The objective is that of scoring.py: the expected coverage, less the cost of moving.
 */
#include "search_trials.h"

#define HELD_TRIES 120 /* changes in the polishing before and after all trials */

typedef struct {
    char *base;
    size_t used;
} Arena;

static void *take(Arena *arena, size_t count, size_t size) {
    void *part = arena->base ? arena->base + arena->used : NULL;
    arena->used += (count * size + 63) / 64 * 64;
    return part;
}

/* Run once to measure the memory, and once to hand it out. */
static void lay_out(Search *s, Arena *arena, const int *pose_starts, int sample) {
    const size_t cells = (size_t)s->moments * s->padded;
    int widest = 0;
    s->cameras = take(arena, s->camera_count, sizeof(Camera));
    for (int i = 0; i < s->camera_count; i++) {
        Camera camera = {.option_count = ROUGH + MIN(pose_starts[i + 1] - pose_starts[i], sample)};
        camera.stride = (camera.option_count + LANES - 1) / LANES * LANES;
        widest = MAX(widest, camera.stride);
        camera.blocks = take(arena, cells / LANES, sizeof(Block));
        camera.chances = take(arena, cells, sizeof(float));
        camera.options = take(arena, camera.stride, sizeof(Trajectory));
        camera.shares = take(arena, (size_t)s->padded * camera.stride, sizeof(float));
        camera.costs = take(arena, camera.stride, sizeof(float));
        if (s->cameras) s->cameras[i] = camera;
    }
    s->unclaimed = take(arena, (size_t)s->moments * s->people, sizeof(double));
    s->unshared = take(arena, s->people, sizeof(double));
    s->total = take(arena, s->people, sizeof(double));
    s->holder = take(arena, s->people, sizeof(int));
    s->noise = take(arena, NOISES + widest, sizeof(float));
    s->scores = take(arena, widest, sizeof(float));
    s->chances = take(arena, cells, sizeof(float));
    s->left = take(arena, cells, sizeof(float));
    s->near_worth = take(arena, cells, sizeof(float));
    s->saved = take(arena, GROUP * cells, sizeof(float));
    s->near = take(arena, cells / LANES, sizeof(Block));
    for (int i = 0; arena->base && i < NOISES + widest; i++) s->noise[i] = -logf(-logf(uniform(s)));
}

static void fill_blocks(const Search *s, Camera *camera, int ends, const float *places,
                        const float *distances, const float *certainty) {
    for (int t = 0; t < s->moments; t++)
        for (int slot = 0; slot < s->padded; slot++) {
            Block *block = camera->blocks + (t * s->padded + slot) / LANES;
            const int lane = slot % LANES, real = slot < s->slots;
            for (int axis = 0; axis < 3 && real; axis++) {
                block->foot[axis][lane] = places[(t * ends * 3 + axis) * s->slots + slot];
                block->top[axis][lane] =
                    places[((t * ends + ends - 1) * 3 + axis) * s->slots + slot];
            }
            block->distance[lane] = real ? distances[t * s->slots + slot] : 1e9f;
            block->certainty[lane] = real ? certainty[t * s->slots + slot] : 1;
        }
}

/* A camera with more poses than the sample takes its first two, and evenly spread others. */
static void offer(Search *s, Camera *camera, int tracks, const float *poses, int count) {
    const int taken = camera->option_count - ROUGH;
    const float step = (count - 2.f) / MAX(taken - 2, 1), first = 2 + step * uniform(s);
    find_rates(s, camera, tracks, s->saved);
    for (int row = 1; row < ROUGH; row++) camera->costs[row] = INFINITY;
    for (int i = 0; i < taken; i++) {
        const int pose =
            i < 2 || taken == count ? i : MIN((int)(first + (i - 2) * step), count - 1);
        add_option(s, camera, ROUGH + i, along_with(s, camera, poses + 3 * pose, s->saved));
    }
}

/* Betters `trajectories`, and gives their objective. Returns 0, or -1 if memory ran out. The
 * arrays are those of ProjectedForecast and Forecast. */
int search_trajectories(const Settings *settings, int cameras, int moments, int ends, int slots,
                        int people, int tracks, int trials, int sample, int seed,
                        const float *horizon, const float *emphasis, const Head *heads,
                        const float *poses, const float *places, const float *distances,
                        const float *certainty, const int *who, const int *pose_starts,
                        const double *worth, Trajectory *trajectories, double *objective) {
    const double deadline = now() + settings->seconds;
    Search search = {*settings, moments, slots,         (slots + LANES - 1) / LANES * LANES,
                     people,    cameras, .random = seed};
    Search *s = &search;
    memcpy(s->horizon, horizon, moments * sizeof(float));
    memcpy(s->emphasis, emphasis, moments * sizeof(float));
    Arena arena = {NULL, 0};
    lay_out(s, &arena, pose_starts, sample);
    void *memory = calloc(arena.used + 64, 1);
    if (!memory) return -1;
    arena = (Arena){(char *)memory + 64 - (uintptr_t)memory % 64, 0};
    lay_out(s, &arena, pose_starts, sample);

    memcpy(s->unclaimed, worth, (size_t)moments * people * sizeof(double));
    for (int person = 0; person < people; person++) {
        for (int t = 0; t < moments; t++) s->total[person] += worth[t * people + person];
        s->unshared[person] = s->total[person], s->holder[person] = -1;
    }
    for (size_t i = 0, cells = (size_t)moments * slots; i < (size_t)cameras; i++) {
        Camera *camera = s->cameras + i;
        camera->head = heads + i, camera->who = who + i * slots;
        fill_blocks(s, camera, ends, places + i * cells * ends * 3, distances + i * cells,
                    certainty + i * cells);
        change(s, camera, trajectories[i]);
    }

    for (int i = 0; i < cameras && now() < deadline; i++) polish(s, s->cameras + i, HELD_TRIES);
    for (int i = 0; i < cameras && now() < deadline; i++) {
        offer(s, s->cameras + i, tracks, poses + 3 * pose_starts[i],
              pose_starts[i + 1] - pose_starts[i]);
        record_held(s, s->cameras + i);
    }
    for (int i = 0, first = below(s, cameras); i < trials && now() < deadline; i++)
        trial(s, s->cameras + (first + i) % cameras);
    for (int i = 0; i < cameras && now() < deadline; i++) polish(s, s->cameras + i, HELD_TRIES);

    *objective = 0;
    for (int cell = 0; cell < moments * people; cell++)
        *objective += worth[cell] - s->unclaimed[cell];
    for (int i = 0; i < cameras; i++)
        trajectories[i] = s->cameras[i].held, *objective -= cost_of(s, s->cameras + i);
    free(memory);
    return 0;
}
