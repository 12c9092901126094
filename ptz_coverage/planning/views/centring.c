/* Centring, one view after another. centring.py explains it, and does the same in numpy. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

typedef struct {
    double half_width, range_weight, usable, aspect, least[3], greatest[3];
} Head;
typedef struct {
    int count;
    double *x, *y, *z, farthest;
} Group; /* the ends of the members */
typedef struct {
    double gap, lever, depth;
} Nearest; /* to one edge */
typedef struct {
    double slack, step[3], modest_step[3];
} Measure;

static Measure measure(const Head *head, const Group *group, const double *axes) {
    const double cos_pan = cos(axes[0]), sin_pan = sin(axes[0]), spread = exp(-axes[2]);
    const double cos_tilt = cos(axes[1]), sin_tilt = sin(axes[1]);
    const double halves[2] = {spread * head->usable, spread * head->usable * head->aspect};
    double least[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
    int which[4] = {0, 0, 0, 0};
    for (int i = 0; i < group->count; i++) {
        double ahead = group->x[i] * cos_pan + group->y[i] * sin_pan;
        double left = group->y[i] * cos_pan - group->x[i] * sin_pan;
        double depth = ahead * cos_tilt + group->z[i] * sin_tilt;
        double up = group->z[i] * cos_tilt - ahead * sin_tilt;
        double gaps[4] = {depth * halves[0] - left, depth * halves[0] + left,
                          depth * halves[1] - up, depth * halves[1] + up};
        for (int edge = 0; edge < 4; edge++) {
            which[edge] += (gaps[edge] < least[edge]) * (i - which[edge]);
            least[edge] = MIN(gaps[edge], least[edge]);
        }
    }

    const double range = head->range_weight * head->half_width / spread;
    const double in_range = range - head->range_weight * group->farthest;
    double now[2], turn[2], balanced[2], trade[2];
    for (int axis = 0; axis < 2; axis++) {
        const double cosine = 1 / sqrt(1 + halves[axis] * halves[axis]);
        Nearest sides[2];
        for (int side = 0; side < 2; side++) {
            int i = which[2 * axis + side];
            double ahead = group->x[i] * cos_pan + group->y[i] * sin_pan;
            double depth = ahead * cos_tilt + group->z[i] * sin_tilt;
            sides[side] =
                (Nearest){least[2 * axis + side] * cosine, fabs(axis ? depth : ahead), depth};
        }
        const double levers = sides[0].lever + sides[1].lever + 1e-9;
        now[axis] = MIN(sides[0].gap, sides[1].gap);
        turn[axis] = (sides[1].gap - sides[0].gap) * cosine / levers;
        balanced[axis] = (sides[0].gap * sides[1].lever + sides[1].gap * sides[0].lever) / levers;
        trade[axis] = range + (sides[0].depth + sides[1].depth) / 2 * halves[axis] * cosine;
    }

    Measure found = {MIN(MIN(now[0], now[1]), in_range), {0, 0, INFINITY}, {0, 0, INFINITY}};
    for (int modest = 0; modest < 2; modest++) {
        double *step = modest ? found.modest_step : found.step;
        for (int axis = 0; axis < 2; axis++) {
            const int turning = !modest || now[axis] <= now[1 - axis];
            step[axis] = turning * turn[axis];
            step[2] = MIN(step[2], ((turning ? balanced : now)[axis] - in_range) / trade[axis]);
        }
        for (int axis = 0; axis < 3; axis++) step[axis] = MIN(MAX(step[axis], -0.5), 0.5);
    }
    return found;
}

static double centre(const Head *head, const Group *group, double *axes, int steps) {
    Measure best = measure(head, group, axes);
    for (int modest = 0; steps--;) {
        double trial[3], *step = modest ? best.modest_step : best.step;
        for (int axis = 0; axis < 3; axis++)
            trial[axis] =
                MIN(MAX(axes[axis] + step[axis], head->least[axis]), head->greatest[axis]);
        const Measure tried = measure(head, group, trial);
        if (tried.slack > best.slack) {
            best = tried;
            memcpy(axes, trial, sizeof trial);
        } else {
            for (int axis = 0; axis < 3; axis++) step[axis] /= 3;
            modest = !modest;
        }
    }
    return best.slack;
}

/* Moves `axes` (views, 3) and fills `slacks`. `places` is (ends, targets, 3), `members` is
 * (views, targets), and `scratch` is as large as `places`. */
void centre_views(const Head *head, int steps, int views, int targets, int ends,
                  const double *places, const double *distances, const uint8_t *members,
                  double *axes, double *slacks, double *scratch) {
    for (size_t view = 0; view < (size_t)views; view++) {
        const uint8_t *row = members + view * targets, *member = row;
        Group group = {0, scratch, scratch + ends * targets, scratch + 2 * ends * targets, 0};
        for (; (member = memchr(member, 1, row + targets - member)); member++) {
            group.farthest = MAX(group.farthest, distances[member - row]);
            for (int end = 0; end < ends; end++, group.count++) {
                const double *place = places + 3 * (end * targets + member - row);
                group.x[group.count] = place[0], group.y[group.count] = place[1];
                group.z[group.count] = place[2];
            }
        }
        slacks[view] = centre(head, &group, axes + 3 * view, steps);
    }
}
