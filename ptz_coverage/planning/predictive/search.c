/* Large neighbourhood search over the cameras' trajectories. search.py explains and calls it.
 *
 * The objective is that of scoring.py: the expected coverage, less the cost of moving.
 */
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

#define GROUP 5  /* the most cameras in one trial */
#define SWEEPS 2 /* of annealing in a trial */
#define HOT 0.4f /* its first and last temperature, at most, as shares of scale_of() */
#define COLD 0.15f
#define HOPELESS 0.2f        /* a trial that is still so far behind is not polished again */
#define TRIAL_TRIES 80       /* changes in one polishing */
#define HELD_TRIES 120       /* the same, before and after all trials */
#define NEARBY 1.5f          /* metres from a picture; polishing brings in nobody who is farther */
#define STILL_SHARE 0.2f     /* of the views, which are offered without rates */
#define POLISHED 13          /* options that earlier trials have left */
#define ROUGH (1 + POLISHED) /* the first option that is a view as it came */
static const float VARIATION[3] = {0.13f, 0.09f, 0.1f}; /* pan and tilt in picture widths */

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

/* ---- Scoring one trajectory. The series are good to 1e-5, and unlike libm's they vectorise. */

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

/* ---- Polishing: one camera's best response, by small random changes. */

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

/* ---- Options, and annealing among them. Here the moments are merged into one, for speed. */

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

/* ---- Setting up. */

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
