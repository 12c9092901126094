/* Each camera's options, and annealing among them. Here the moments are merged into one, for
 * speed. */
#pragma once

#include "search_polishing.h"

#define GROUP 5  /* the most cameras in one trial */
#define SWEEPS 2 /* of annealing in a trial */
#define HOT 0.4f /* its first and last temperature, at most, as shares of scale_of() */
#define COLD 0.15f
#define HOPELESS 0.2f        /* a trial that is still so far behind is not polished again */
#define TRIAL_TRIES 80       /* changes in one polishing */
#define STILL_SHARE 0.2f     /* of the views, which are offered without rates */
#define POLISHED 13          /* options that earlier trials have left */
#define ROUGH (1 + POLISHED) /* the first option that is a view as it came */

static void set_option(Search *s, Camera *camera, int row, Trajectory along, const float *chances,
                       float cost) {
    camera->options[row] = along, camera->costs[row] = cost;
    for (int slot = 0; slot < s->padded; slot += LANES) {
        float shares[LANES] = {0};
        for (int t = 0; t < s->moments; t++)
            FOR_EACH(lane) shares[lane] += s->emphasis[t] * chances[t * s->padded + slot + lane];
        for (int lane = 0; lane < LANES; lane++)
            if (shares[lane] > 0 || row < ROUGH)
                camera->shares[(slot + lane) * camera->stride + row] = shares[lane];
    }
}

static void add_option(Search *s, Camera *camera, int row, Trajectory along) {
    snap(s, camera->head, &along);
    const float cost = find_chances(s, camera, &along, s->chances);
    set_option(s, camera, row, along, s->chances, cost);
}

/* Claims an option's people, or gives them up. */
static void share(Search *s, const Camera *camera, int row, int claims) {
    for (int slot = 0; slot < s->slots; slot++) {
        const double missed = 1.0 - camera->shares[slot * camera->stride + row];
        if (missed < 1) s->unshared[camera->who[slot]] *= claims ? missed : 1 / missed;
    }
}

static void record_held(Search *s, Camera *camera) {
    share(s, camera, 0, 0);
    set_option(s, camera, 0, camera->held, camera->chances, cost_of(s, camera));
    share(s, camera, 0, 1);
    for (int slot = 0; slot < s->slots; slot++)
        if (camera->shares[slot * camera->stride] > 0.4f)
            s->holder[camera->who[slot]] = camera - s->cameras;
}

/* A pose for the first moment, moving along with the people in it, as model/motion.py has it. */
static Trajectory along_with(Search *s, const Camera *camera, const float *pose,
                             const float *rates) {
    Trajectory along = {{pose[0], pose[1], pose[2]}, {0, 0, 0}};
    Head there = *camera->head;
    Path path;
    memcpy(there.start, pose, sizeof there.start);
    follow(s, &there, &along, &path);
    float counts[LANES] = {0}, pans[LANES] = {0}, tilts[LANES] = {0}, farthest[LANES] = {0},
          zooms[LANES] = {0};
    const Block *block = camera->blocks;
    for (int slot = 0; slot < s->padded; slot += LANES, block++)
        FOR_EACH(lane) {
            const float *own = rates + slot + lane;
            const float member = slack(&path, 0, block, lane, 1) > -0.1f ? own[3 * s->padded] : 0;
            const float distance = member * block->distance[lane], zoom = own[2 * s->padded];
            counts[lane] += member, pans[lane] += member * own[0],
                tilts[lane] += member * own[s->padded];
            zooms[lane] = distance > farthest[lane] ? zoom : zooms[lane];
            farthest[lane] = MAX(farthest[lane], distance);
        }
    for (int lane = 1; lane < LANES; lane++) {
        counts[0] += counts[lane], pans[0] += pans[lane], tilts[0] += tilts[lane];
        if (farthest[lane] > farthest[0]) farthest[0] = farthest[lane], zooms[0] = zooms[lane];
    }
    if (uniform(s) < STILL_SHARE) return along;
    along.rates[0] = pans[0] / MAX(counts[0], 1), along.rates[1] = tilts[0] / MAX(counts[0], 1);
    along.rates[2] = zooms[0];
    for (int axis = 0; axis < 3; axis++) along.axes[axis] -= along.rates[axis] * s->horizon[0];
    return along;
}

/* (4, slots): the rates of pan, tilt and zoom that follow each slot, and whether it is a track. */
static void find_rates(const Search *s, const Camera *camera, int tracks, float *rates) {
    const int last = s->moments - 1;
    memset(rates, 0, 4 * s->padded * sizeof(float));
    for (int slot = 0; slot < s->slots; slot++) {
        const Block *first = camera->blocks + slot / LANES,
                    *final = first + last * s->padded / LANES;
        float p[3], v[3];
        for (int axis = 0, lane = slot % LANES; axis < 3; axis++) {
            p[axis] = (first->foot[axis][lane] + first->top[axis][lane]) / 2;
            v[axis] = (final->foot[axis][lane] - first->foot[axis][lane]) /
                      (s->horizon[last] - s->horizon[0]);
        }
        const float square = MAX(p[0] * p[0] + p[1] * p[1] + p[2] * p[2], 1e-6f);
        const float level = MAX(p[0] * p[0] + p[1] * p[1], 0.09f * square);
        const float receding = (p[0] * v[0] + p[1] * v[1] + p[2] * v[2]) / square;
        rates[slot] = (p[0] * v[1] - p[1] * v[0]) / level;
        rates[slot + s->padded] = (v[2] - p[2] * receding) / sqrtf(level);
        rates[slot + 2 * s->padded] = receding;
        rates[slot + 3 * s->padded] = camera->who[slot] < tracks;
    }
}

/* The greatest after Gumbel noise is a draw from the softmax. The camera must claim nobody. */
static int draw(Search *s, const Camera *camera, int first, float temperature) {
    float *restrict scores = s->scores;
    const float *noise = s->noise + below(s, NOISES);
    const int count = camera->stride;
    for (int row = 0; row < count; row++)
        scores[row] = temperature * noise[row] - camera->costs[row];
    for (int slot = 0; slot < s->slots; slot++) {
        const float left = s->unshared[camera->who[slot]], *shares = camera->shares + slot * count;
        if (left > 0.15f * s->total[camera->who[slot]])
            for (int row = 0; row < count; row += LANES)
                FOR_EACH(lane) scores[row + lane] += left * shares[row + lane];
    }
    int best = first;
    for (int row = first; row < camera->option_count; row++)
        if (scores[row] > scores[best]) best = row;
    return best;
}

/* A camera, and some of those whose people it, or they in turn, could take. */
static int choose_group(Search *s, Camera *first, Camera **group) {
    const int wanted = 1 + below(s, GROUP);
    int count = 1;
    group[0] = first;
    for (int tries = 8 * wanted; tries-- && count < wanted;) {
        const Camera *from = group[below(s, count)];
        const int slot = below(s, s->slots), holder = s->holder[from->who[slot]];
        const float distance = from->blocks[slot / LANES].distance[slot % LANES];
        int fresh =
            holder >= 0 && distance < from->head->half_width * exponential(from->head->greatest[2]);
        for (int i = 0; i < count && fresh; i++) fresh = group[i] != s->cameras + holder;
        if (fresh) group[count++] = s->cameras + holder;
    }
    return count;
}

/* Fuller pictures differ by more, as counts of chance do; and weights stretch it all. */
static float scale_of(const Search *s, Camera **group, int count) {
    float squares = 0;
    for (int i = 0; i < count; i++)
        for (int slot = 0; slot < s->slots; slot++) {
            const float worth = s->total[group[i]->who[slot]];
            squares += group[i]->shares[slot * group[i]->stride] * worth * MIN(worth, 1);
        }
    return sqrtf(squares / count);
}

static void anneal(Search *s, Camera **group, int count, float scale, int *rows) {
    const int sweeps = count > 1 ? SWEEPS : 1;
    for (int i = 0; i < count; i++) share(s, group[i], 0, 0);
    for (int sweep = 0; sweep < sweeps; sweep++) {
        const float heat = HOT + (COLD - HOT) * sweep / (SWEEPS - 1);
        for (int i = 0; i < count; i++) {
            if (sweep) share(s, group[i], rows[i], 0);
            /* At first one camera has to move, or they would mostly all stay. */
            rows[i] = draw(s, group[i], sweep || i ? 0 : ROUGH, heat * scale);
            share(s, group[i], rows[i], 1);
        }
    }
    for (int i = 0; i < count; i++)
        if (rows[i]) share(s, group[i], rows[i], 0), share(s, group[i], 0, 1);
}

/* A group takes other options and polishes them, and keeps them if the whole has gained. */
static void trial(Search *s, Camera *first) {
    Camera *group[GROUP];
    Trajectory before[GROUP];
    int rows[GROUP], moved = 0;
    const int count = choose_group(s, first, group), size = s->moments * s->padded;
    const float scale = scale_of(s, group, count);
    anneal(s, group, count, scale * uniform(s), rows);
    for (int i = 0; i < count; i++) moved += rows[i] > 0;
    if (!moved) return;

    double gain = 0;
    for (int i = 0; i < count; i++) {
        before[i] = group[i]->held;
        memcpy(s->saved + i * size, group[i]->chances, size * sizeof(float));
        if (rows[i]) gain += change(s, group[i], group[i]->options[rows[i]]);
    }
    for (int i = 0; i < count; i++)
        if (rows[i]) gain += polish(s, group[i], TRIAL_TRIES);
    if (gain > -HOPELESS * scale)
        for (int i = count; i--;) gain += polish(s, group[i], TRIAL_TRIES);
    for (int i = 0; i < count; i++) {
        Camera *camera = group[i];
        if (rows[i]) { /* whichever loses may yet win in other company */
            const int row = 1 + camera->polished_count++ % POLISHED;
            if (gain > 0)
                add_option(s, camera, row, before[i]);
            else
                set_option(s, camera, row, camera->held, camera->chances, cost_of(s, camera));
        }
        if (gain > 0)
            record_held(s, camera);
        else
            adopt(s, camera, before[i], s->saved + i * size);
    }
}
