/* G-EFA's branch and bound over pans. gefa.py and intervals.py are the same search in numpy.
 *
 * A tilt is held as tan(tilt / 2). That has the same order, and turning it by an angle takes
 * only a division, so the loop over targets has no trigonometry and the compiler vectorises it.
 */
#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define EDGE 2e-6f /* keeps a target off the very edge, by more than rounding */
#define FIRST_SPLIT 7
#define SPLIT 4
#define MET_SLOTS 16384
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

typedef struct {
    void *items;
    size_t count, room;
} List;
/* Pans within a leeway, at the zoom of the first of its targets, which is the anchor. */
typedef struct {
    double pan, leeway;
    size_t first;
    int count;
} Cell;
typedef struct {
    double pose[3];
    size_t first;
    int count;
} Set;

typedef struct {
    int targets, ends;
    const float *rays; /* (3, ends, targets) */
    const double *spreads;
    double aspect;
    float lowest, highest;
    List cells, entries, next_cells, next_entries, sets, members;
    List holders;            /* for every 64 sets, a word for each target: which of them hold it */
    uint64_t met[MET_SLOTS]; /* hashes of sets that are known to lie within one that was found */
    List scratch;
    float *gathered, *low, *high; /* of one cell's targets */
    int *shown, *held;
    jmp_buf out_of_memory;
} Search;

static void *extend(Search *s, List *list, size_t count, size_t size) {
    if (list->count + count >= list->room) {
        list->room = 2 * (list->count + count) + 64;
        void *items = realloc(list->items, list->room * size);
        if (!items) longjmp(s->out_of_memory, 1);
        list->items = items;
    }
    list->count += count;
    return (char *)list->items + (list->count - count) * size;
}

/* Whether one of the sets so far, other than `except`, holds all of these targets. */
static int contained(const Search *s, const int *targets, int count, size_t except) {
    for (size_t word = (s->sets.count + 63) / 64; word--;) {
        const uint64_t *holders = (uint64_t *)s->holders.items + word * s->targets;
        uint64_t sets = word == except / 64 ? ~(1ull << except % 64) : ~0ull;
        for (int i = 0; i < count && sets; i++) sets &= holders[targets[i]];
        if (sets) return 1;
    }
    return 0;
}

static void index_last_set(Search *s) {
    size_t row = s->sets.count - 1;
    const Set *set = (Set *)s->sets.items + row;
    if (row % 64 == 0) memset(extend(s, &s->holders, s->targets, 8), 0, 8 * (size_t)s->targets);
    uint64_t *holders = (uint64_t *)s->holders.items + row / 64 * s->targets;
    const int *members = (int *)s->members.items + set->first;
    for (int i = 0; i < set->count; i++) holders[members[i]] |= 1ull << row % 64;
}

static void keep_maximal(Search *s) {
    Set *sets = s->sets.items;
    size_t count = s->sets.count;
    for (size_t i = 0; i < count; i++)
        if (contained(s, (int *)s->members.items + sets[i].first, sets[i].count, i))
            sets[i].count = 0;
    s->sets.count = s->holders.count = 0;
    for (size_t i = 0; i < count; i++)
        if (sets[i].count) {
            sets[s->sets.count++] = sets[i];
            index_last_set(s);
        }
}

/* Each target's interval of tilts at the cell's pan, or at any pan within a leeway of it; cut to
 * the tilts that the head has and that show the anchor. Returns how many are not empty. */
static int intervals(Search *s, const Cell *cell, float leeway) {
    const int count = cell->count, *targets = (int *)s->entries.items + cell->first;
    const float cos_pan = cos(cell->pan), sin_pan = sin(cell->pan), spread = s->spreads[targets[0]];
    const float upright = spread * s->aspect, secant = sqrtf(1 + spread * spread);
    const float half_vfov = upright / (1 + sqrtf(1 + upright * upright));
    float *restrict low = s->low, *restrict high = s->high;
    float *restrict x = s->gathered, *restrict y = x + s->targets, *restrict z = y + s->targets;
    for (int i = 0; i < count; i++) low[i] = s->lowest, high[i] = s->highest;
    for (int end = 0; end < s->ends; end++) {
        const float *rays = s->rays + end * s->targets;
        const int axis = s->ends * s->targets;
        for (int i = 0; i < count; i++) {
            const float *ray = rays + targets[i];
            x[i] = ray[0], y[i] = ray[axis], z[i] = ray[2 * axis];
        }
#pragma omp simd simdlen(8)
        for (int i = 0; i < (count + 7) / 8 * 8; i++) {
            float ahead = x[i] * cos_pan + y[i] * sin_pan;
            float aside = fabsf(y[i] * cos_pan - x[i] * sin_pan);
            float length = MAX(sqrtf(ahead * ahead + z[i] * z[i]), EDGE);
            float centre = ahead > 0 ? z[i] / (length + ahead)
                                     : (length - ahead) / copysignf(fabsf(z[i]) + 1e-9f, z[i]);
            float swing = leeway * sqrtf(x[i] * x[i] + y[i] * y[i]);
            float sine = leeway * (aside + swing / 2) / length;
            float lift = sine / (1 + sqrtf(MAX(1 - sine * sine, 0)));
            float by_height = (half_vfov + lift) / MAX(sine < 1 ? 1 - half_vfov * lift : 0, 1e-6f);
            float needed = aside + EDGE - swing * secant, offered = spread * length;
            float by_width = sqrtf(MAX(offered - needed, 0) / MAX(offered + needed, 1e-12f));
            float room = MIN(by_width, by_height) - 0.6f * EDGE;
            low[i] = MAX(low[i], (centre - room) / MAX(1 + centre * room, 1e-9f));
            high[i] = MIN(high[i], (centre + room) / MAX(1 - centre * room, 1e-9f));
        }
    }
    const float least = low[0], greatest = high[0];
    int shown = 0;
    for (int i = 0; i < count; i++) {
        float from = MAX(low[i], least), to = MIN(high[i], greatest);
        low[shown] = from, high[shown] = to, s->shown[shown] = targets[i];
        shown += from < to;
    }
    return shown;
}

/* Whether the most intervals overlap, locally, from this tilt on, and show a set that lies within
 * none found so far. If so, returns its size; it is in `held`, and shows until the tilt `end`. */
static int new_peak(Search *s, int count, float tilt, float *end) {
    const float *low = s->low, *high = s->high;
    float next_start = INFINITY, next_end = INFINITY;
#pragma omp simd simdlen(8) reduction(min : next_start, next_end)
    for (int i = 0; i < count; i++) {
        float start = low[i] > tilt ? low[i] : INFINITY, stop = high[i] > tilt ? high[i] : INFINITY;
        next_start = MIN(next_start, start), next_end = MIN(next_end, stop);
    }
    if (next_start < next_end) return 0;
    int size = 0;
    for (int i = 0; i < count; i++) {
        s->held[size] = s->shown[i];
        size += (low[i] <= tilt) & (high[i] > tilt);
    }
    uint64_t hash = 1;
    for (int i = 0; i < size; i++) {
        uint64_t mixed = (s->held[i] + 1) * 0x9e3779b97f4a7c15ull;
        mixed = (mixed ^ mixed >> 32) * 0xbf58476d1ce4e5b9ull;
        hash += mixed ^ mixed >> 29;
    }
    uint64_t *met = &s->met[hash % MET_SLOTS];
    if (*met == hash || contained(s, s->held, size, SIZE_MAX)) return *met = hash, 0;
    return *end = next_end, size;
}

static void collect(Search *s, const Cell *cell) {
    const int count = intervals(s, cell, 0);
    for (int i = 0, size; i < count; i++) {
        float end, tilt = s->low[i];
        if ((i && tilt == s->low[0]) || !(size = new_peak(s, count, tilt, &end))) continue;
        Set set = {
            {cell->pan, atan(tilt) + atan(end), s->spreads[s->held[0]]}, s->members.count, size};
        *(Set *)extend(s, &s->sets, 1, sizeof set) = set;
        memcpy(extend(s, &s->members, size, sizeof(int)), s->held, size * sizeof(int));
        index_last_set(s);
    }
}

/* The parts of a range of pans, for the next pass, with the first so many of `held`. */
static void split(Search *s, double pan, double leeway, int count, int parts) {
    Cell *cells = extend(s, &s->next_cells, parts, sizeof(Cell));
    for (int i = 0; i < parts; i++) {
        double middle = pan + leeway / parts * (2 * i + 1 - parts);
        cells[i] = (Cell){middle, leeway / parts, s->next_entries.count, count};
    }
    memcpy(extend(s, &s->next_entries, count, sizeof(int)), s->held, count * sizeof(int));
}

static void split_if_hopeful(Search *s, const Cell *cell) {
    const int count = intervals(s, cell, cell->leeway);
    float least = INFINITY, greatest = -INFINITY, end;
    for (int i = 0; i < count; i++) {
        float tilt = s->low[i];
        if ((i && tilt == s->low[0]) || (least <= tilt && tilt < greatest)) continue;
        if (new_peak(s, count, tilt, &end)) least = MIN(least, tilt), greatest = MAX(greatest, end);
    }
    int kept = 0;
    for (int i = 0; i < count; i++) {
        s->held[kept] = s->shown[i];
        kept += MAX(s->low[i], least) <= MIN(s->high[i], greatest);
    }
    if (kept) split(s, cell->pan, cell->leeway, kept, SPLIT);
}

/* An anchor's company: itself, and the nearer targets whose feet may be in one picture with it. */
static int company(Search *s, int anchor) {
    const float *x = s->rays, *y = x + s->ends * s->targets, *z = y + s->ends * s->targets;
    const double least = cos(2 * atan(s->spreads[anchor] * hypot(1, s->aspect))) - EDGE;
    int count = 0;
    for (int i = anchor; i < s->targets; i++) {
        s->held[count] = i;
        count += i == anchor || x[i] * x[anchor] + y[i] * y[anchor] + z[i] * z[anchor] >= least;
    }
    return count;
}

static void run(Search *s, int ranges, const int *anchors, const double *pans,
                const double *leeways, double tolerance, double work) {
    const size_t padded = s->targets + 8, words = 7 * padded;
    s->gathered = memset(extend(s, &s->scratch, words, 4), 0, words * 4);
    s->low = s->gathered + 3 * padded, s->high = s->low + padded;
    s->shown = (int *)(s->high + padded), s->held = s->shown + padded;
    for (int i = 0; i < ranges; i++)
        split(s, pans[i], leeways[i], company(s, anchors[i]), FIRST_SPLIT);
    while (s->next_cells.count) {
        List old_cells = s->cells, old_entries = s->entries;
        s->cells = s->next_cells, s->entries = s->next_entries;
        s->next_cells = old_cells, s->next_entries = old_entries;
        s->next_cells.count = s->next_entries.count = 0;

        const Cell *cells = s->cells.items;
        double done = 0;
        for (size_t i = 0; i < s->cells.count; i++) collect(s, cells + i), done += cells[i].count;
        keep_maximal(s);
        work -= done;
        if (work <= done) return; /* the next pass is about as large as this one */
        for (size_t i = 0; i < s->cells.count; i++)
            if (cells[i].leeway > tolerance) split_if_hopeful(s, cells + i);
    }
}

/* Gives away what was found, if `poses` is not null, and frees the search. */
void gefa_finish(Search *s, double *poses, uint8_t *members) {
    for (size_t row = 0; poses && row < s->sets.count; row++) {
        const Set *set = (Set *)s->sets.items + row;
        memcpy(poses + 3 * row, set->pose, sizeof set->pose);
        for (int i = 0; i < set->count; i++)
            members[row * s->targets + ((int *)s->members.items)[set->first + i]] = 1;
    }
    List *lists[] = {&s->cells, &s->entries, &s->next_cells, &s->next_entries,
                     &s->sets,  &s->members, &s->holders,    &s->scratch};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++) free(lists[i]->items);
    free(s);
}

/* `settings` are the aspect, the least and greatest tilt, the tolerance and the work. Returns the
 * number of sets, for which gefa_finish must then be called; or -1 if memory ran out. */
int gefa_search(Search **result, int targets, int ends, const float *rays, const double *spreads,
                int ranges, const int *anchors, const double *pans, const double *leeways,
                const double *settings) {
    Search *s = *result = calloc(1, sizeof *s);
    if (!s) return -1;
    s->targets = targets, s->ends = ends, s->rays = rays, s->spreads = spreads;
    s->aspect = settings[0], s->lowest = tan(settings[1] / 2);
    s->highest = tan((settings[2] + 5e-7) / 2); /* a fixed tilt is an interval too */
    if (setjmp(s->out_of_memory)) return gefa_finish(*result, NULL, NULL), -1;
    run(s, ranges, anchors, pans, leeways, settings[3], settings[4]);
    return s->sets.count;
}
