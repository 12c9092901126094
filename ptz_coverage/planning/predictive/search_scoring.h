/* Scoring one trajectory, as scoring.py does. The series are good to 1e-5, and unlike libm's they
 * vectorise. */
#pragma once

#include "search_state.h"

static inline void sine_and_cosine(float angle, float *sine, float *cosine) {
    const float turns = angle * 0.15915494f;
    const float x = (turns - (int)(turns + copysignf(0.5f, turns))) * 3.14159265f, q = x * x;
    const float s =
        x + x * q *
                (-1 / 6.f +
                 q * (1 / 120.f + q * (-1 / 5040.f + q * (1 / 362880.f - q * (1 / 39916800.f)))));
    const float c =
        1 + q * (-1 / 2.f +
                 q * (1 / 24.f + q * (-1 / 720.f + q * (1 / 40320.f - q * (1 / 3628800.f)))));
    *sine = 2 * s * c, *cosine = 1 - 2 * s * s;
}

static inline float exponential(float power) {
    const float x = power / 16;
    float y =
        1 + x * (1 + x * (1 / 2.f +
                          x * (1 / 6.f + x * (1 / 24.f + x * (1 / 120.f + x * (1 / 720.f))))));
    y *= y, y *= y, y *= y;
    return y * y;
}

/* The picture's width as an angle, nearly. */
static float width_at(float zoom) {
    const float spread = exponential(-zoom);
    return 2 * spread / (1 + 0.28f * MIN(spread, 1) * spread);
}

/* Where the head will be as it chases the trajectory. Returns the cost of that motion. */
static float follow(const Search *s, const Head *head, const Trajectory *along, Path *path) {
    float axes[3][LANES], turned = 0;
    for (int axis = 0; axis < 3; axis++) {
        const float start = head->start[axis], speed = head->speeds[axis];
        const float least = head->least[axis], greatest = head->greatest[axis];
        const float first = along->axes[axis], rate = along->rates[axis];
        const int last = s->moments - 1; /* by when it has arrived, however far it is */
        FOR_EACH(lane) {
            const float time = s->horizon[lane], farthest = lane < last ? speed * time : 1e9f;
            const float goal = CLAMP(first + rate * time, least, greatest);
            axes[axis][lane] = CLAMP(goal, start - farthest, start + farthest);
        }
        for (int t = 0; t <= last && axis < 2; t++)
            turned += fabsf(axes[axis][t] - (t ? axes[axis][t - 1] : start));
    }
    const float usable = s->set.usable, aspect = head->aspect, half_width = head->half_width;
    FOR_EACH(lane) {
        sine_and_cosine(axes[0][lane], path->sin_pan + lane, path->cos_pan + lane);
        sine_and_cosine(axes[1][lane], path->sin_tilt + lane, path->cos_tilt + lane);
        const float spread = exponential(-axes[2][lane]), side = spread * usable,
                    top = side * aspect;
        path->range[lane] = half_width / spread;
        path->side_cosine[lane] = 1 / sqrtf(1 + side * side);
        path->top_cosine[lane] = 1 / sqrtf(1 + top * top);
        path->side_sine[lane] = side * path->side_cosine[lane];
        path->top_sine[lane] = top * path->top_cosine[lane];
    }
    const int turning = along->rates[0] != 0 || along->rates[1] != 0 || turned > 0;
    const int zooming = along->rates[2] != 0 || along->axes[2] != head->start[2];
    const float step =
        fabsf(along->axes[0] - head->start[0]) + fabsf(along->axes[1] - head->start[1]);
    const float motion = turning + s->set.zoom_share * zooming + MIN(step / s->set.jolt, 2);
    return (s->set.turn_cost + head->motion_cost) * turned + head->motion_cost * motion;
}

static inline float inside(const Path *path, int t, const float (*end)[LANES], int lane) {
    const float x = end[0][lane], y = end[1][lane], z = end[2][lane];
    const float ahead = x * path->cos_pan[t] + y * path->sin_pan[t];
    const float left = y * path->cos_pan[t] - x * path->sin_pan[t];
    const float depth = ahead * path->cos_tilt[t] + z * path->sin_tilt[t];
    const float up = z * path->cos_tilt[t] - ahead * path->sin_tilt[t];
    const float across = depth * path->side_sine[t] - fabsf(left) * path->side_cosine[t];
    const float upright = depth * path->top_sine[t] - fabsf(up) * path->top_cosine[t];
    return MIN(across, upright);
}

static inline float slack(const Path *path, int t, const Block *block, int lane, float stretch) {
    const float foot = inside(path, t, block->foot, lane), top = inside(path, t, block->top, lane);
    const float in_range = (path->range[t] - block->distance[lane]) * stretch,
                framed = MIN(foot, top);
    return MIN(framed, in_range);
}

/* From 0 to 2, by a Padé approximant of tanh. */
static inline float odds(const Path *path, int t, const Block *block, int lane) {
    const float scaled = slack(path, t, block, lane, 1) * block->certainty[lane];
    const float above = MAX(scaled, -3.f), x = MIN(above, 3.f);
    return 1 + x * (27 + x * x) / (27 + 9 * x * x);
}

static float find_chances(const Search *s, const Camera *camera, const Trajectory *along,
                          float *restrict chances) {
    Path path;
    const float cost = follow(s, camera->head, along, &path), half = s->set.surest / 2;
    const Block *block = camera->blocks;
    for (int t = 0; t < s->moments; t++)
        for (int slot = 0; slot < s->padded; slot += LANES, block++, chances += LANES)
            FOR_EACH(lane) chances[lane] = half * odds(&path, t, block, lane);
    return cost;
}

/* A driver ignores a goal that is slow and near, so such a trajectory becomes one of rest. */
static void snap(const Search *s, const Head *head, Trajectory *along) {
    for (int axis = 0; axis < 3; axis++)
        along->axes[axis] = CLAMP(along->axes[axis], head->least[axis], head->greatest[axis]);
    for (int first = 0; first < 3; first += 2) {
        const int last = first ? 2 : 1;
        const float unit = first ? 1 : width_at(along->axes[2]);
        const float least_rate = first ? s->set.rest_zoom_rate : s->set.rest_rate * unit;
        int slow = 1, near = 1;
        for (int axis = first; axis <= last; axis++) {
            slow &= fabsf(along->rates[axis]) < least_rate;
            near &= fabsf(along->axes[axis] - head->start[axis]) < s->set.rest_band * unit;
        }
        for (int axis = first; axis <= last && slow; axis++) {
            along->rates[axis] = 0;
            if (near) along->axes[axis] = head->start[axis];
        }
    }
}
