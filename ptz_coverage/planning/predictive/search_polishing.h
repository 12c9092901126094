/* Polishing: one camera's best response, by small random changes. */
#pragma once

#include "search_scoring.h"

#define NEARBY 1.5f          /* metres from a picture; polishing brings in nobody who is farther */
static const float VARIATION[3] = {0.13f, 0.09f, 0.1f}; /* pan and tilt in picture widths */

static Trajectory varied(Search *s, const Head *head, Trajectory along, float width) {
    const float kind = uniform(s), size = 0.15f + 2.5f * uniform(s) * uniform(s);
    if (kind < 0.06f) { /* stop turning or zooming, where it will soon be or where it is */
        const int first = uniform(s) < 0.6f ? 0 : 2, stay = uniform(s) < 0.3f;
        const float time = uniform(s);
        for (int axis = first; axis <= (first ? 2 : 1); axis++) {
            along.axes[axis] =
                stay ? head->start[axis] : along.axes[axis] + time * along.rates[axis];
            along.rates[axis] = 0;
        }
    } else {
        const int changed = 1 + below(s, 7);
        for (int axis = 0; axis < 3; axis++) {
            if (!(changed >> axis & 1)) continue;
            const float step =
                (uniform(s) - uniform(s)) * size * VARIATION[axis] * (axis < 2 ? width : 1);
            if (kind < 0.4f)
                along.axes[axis] += step; /* all of it */
            else if (kind < 0.7f)
                along.axes[axis] += step, along.rates[axis] -= step / 1.2f; /* its start */
            else
                along.axes[axis] -= 0.15f * step, along.rates[axis] += step; /* its end */
        }
    }
    snap(s, head, &along);
    return along;
}

static float near_value(const Search *s, const Head *head, const Trajectory *along,
                        const int *ends) {
    Path path;
    float sums[LANES] = {0}, sum = 0;
    const float cost = follow(s, head, along, &path);
    for (int t = 0, block = 0; t < s->moments; t++)
        for (; block < ends[t]; block++)
            FOR_EACH(lane)
                sums[lane] +=
                    s->near_worth[block * LANES + lane] * odds(&path, t, s->near + block, lane);
    for (int lane = 0; lane < LANES; lane++) sum += sums[lane];
    return sum * s->set.surest / 2 - cost;
}

/* Copies the slots that small changes could win or lose. Each moment's blocks end at `ends`. */
static void gather_near(Search *s, const Camera *camera, const Trajectory *along, int *ends) {
    Path path;
    follow(s, camera->head, along, &path);
    const Block *block = camera->blocks;
    for (int t = 0, count = 0; t < s->moments; ends[t++] = count / LANES) {
        for (int slot = 0; slot < s->padded; slot += LANES, block++) {
            float slacks[LANES];
            FOR_EACH(lane) slacks[lane] = slack(&path, t, block, lane, 0.3f);
            for (int lane = 0; lane < LANES; lane++) {
                if (slacks[lane] < -NEARBY) continue;
                Block *to = s->near + count / LANES;
                const int at = count % LANES;
                for (int axis = 0; axis < 3; axis++)
                    to->foot[axis][at] = block->foot[axis][lane],
                    to->top[axis][at] = block->top[axis][lane];
                to->distance[at] = block->distance[lane],
                to->certainty[at] = block->certainty[lane];
                s->near_worth[count++] = s->left[t * s->padded + slot + lane];
            }
        }
        while (count % LANES) s->near_worth[count++] = 0;
    }
}

static float cost_of(const Search *s, const Camera *camera) {
    Path path;
    return follow(s, camera->head, &camera->held, &path);
}

/* What the other cameras leave to this one. */
static void find_left(Search *s, const Camera *camera) {
    for (int t = 0; t < s->moments; t++)
        for (int slot = 0, at = t * s->padded; slot < s->slots; slot++, at++)
            s->left[at] =
                (float)s->unclaimed[t * s->people + camera->who[slot]] / (1 - camera->chances[at]);
}

/* Gives the camera a trajectory with these chances, and returns the gain in coverage. */
static double adopt(Search *s, Camera *camera, Trajectory along, const float *chances) {
    double gain = 0;
    for (int t = 0; t < s->moments; t++)
        for (int slot = 0, at = t * s->padded; slot < s->slots; slot++, at++) {
            if (chances[at] == camera->chances[at]) continue;
            double *unclaimed = s->unclaimed + t * s->people + camera->who[slot];
            gain += *unclaimed;
            *unclaimed *= (1.0 - chances[at]) / (1.0 - camera->chances[at]);
            gain -= *unclaimed;
            camera->chances[at] = chances[at];
        }
    camera->held = along;
    return gain;
}

/* Returns the gain in the objective. */
static double change(Search *s, Camera *camera, Trajectory along) {
    const float saved = cost_of(s, camera) - find_chances(s, camera, &along, s->chances);
    return adopt(s, camera, along, s->chances) + saved;
}

static double polish(Search *s, Camera *camera, int tries) {
    int ends[LANES];
    Trajectory best = camera->held;
    find_left(s, camera);
    gather_near(s, camera, &best, ends);
    const float width = width_at(best.axes[2]), first = near_value(s, camera->head, &best, ends);
    float best_value = first;
    while (tries-- > 0) {
        Trajectory tried = varied(s, camera->head, best, width);
        /* A step that gains is taken again, and one that loses is tried the other way. */
        for (int mirrored = 0;; mirrored = 1, tries--) {
            const float value = near_value(s, camera->head, &tried, ends);
            const int gains = value > best_value;
            if (!gains && (mirrored || tries <= 0)) break;
            Trajectory next;
            for (int axis = 0; axis < 3; axis++) {
                next.axes[axis] =
                    best.axes[axis] + (gains ? 2 : -1) * (tried.axes[axis] - best.axes[axis]);
                next.rates[axis] =
                    best.rates[axis] + (gains ? 2 : -1) * (tried.rates[axis] - best.rates[axis]);
            }
            if (gains) best = tried, best_value = value;
            snap(s, camera->head, &next);
            tried = next;
        }
    }
    if (best_value == first) return 0;
    const Trajectory before = camera->held;
    const double gain = change(s, camera, best);
    return gain >= 0 ? gain : gain + change(s, camera, before); /* it had strayed from those near */
}
