/* Correcting the tracks by one scan. correction.py explains it, and does the same in numpy. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef double Vector[2], Matrix[2][2], Mean[4], Covariance[4][4];

/* These two are laid out as compiled.py has them. */
typedef struct {
    double lag, drift, rate, gate, near, height, surest, bounds[4];
} Settings;
typedef struct {
    int64_t track, detection; /* the track is counted among the concerned ones */
    Vector innovation;
    Matrix precision;
    double density, odds, chance;
} Pair;

/* The tracks that are within the picture's bounds, or near the detections. Returns the count. */
int find_concerned(const Settings *set, int tracks, const Mean *means, const double *eye,
                   const double (*rotation)[3], int detections, const Vector *points,
                   int64_t *rows, bool *within, bool *near) {
    Vector least = {INFINITY, INFINITY}, greatest = {-INFINITY, -INFINITY};
    for (int i = 0; i < detections; i++)
        for (int axis = 0; axis < 2; axis++) {
            least[axis] = fmin(least[axis], points[i][axis] - set->near);
            greatest[axis] = fmax(greatest[axis], points[i][axis] + set->near);
        }
    int count = 0;
    for (int row = 0; row < tracks; row++) {
        const double x = means[row][0] - set->lag * means[row][2];
        const double y = means[row][1] - set->lag * means[row][3];
        double sight[3];
        for (int axis = 0; axis < 3; axis++)
            sight[axis] = (x - eye[0]) * rotation[0][axis] + (y - eye[1]) * rotation[1][axis] +
                          (set->height / 2 - eye[2]) * rotation[2][axis];
        rows[count] = row;
        within[count] =
            (sight[0] >= set->bounds[0] * sight[2]) & (sight[0] <= set->bounds[1] * sight[2]) &
            (sight[1] >= set->bounds[2] * sight[2]) & (sight[1] <= set->bounds[3] * sight[2]);
        near[count] = (least[0] < x) & (x < greatest[0]) & (least[1] < y) & (y < greatest[1]);
        count += within[count] | near[count];
    }
    return count;
}

/* The covariance of a state with the place at which that person was `lag` seconds ago. */
static void look_back(const Covariance covariance, double lag, Vector with_state[4]) {
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 2; j++) with_state[i][j] = covariance[i][j] - lag * covariance[i][j + 2];
}

/* Each detection with those of its nearest `most` candidates that pass the gate. `room` holds five
 * numbers for each track. Returns the count of pairs. */
int gate_pairs(const Settings *set, int tracks, const int64_t *rows, const bool *in_view,
               const Mean *means, const Covariance *covariances, const double *existence,
               int detections, const Vector *points, const Matrix *errors, const double *strays,
               int most, double *room, Pair *pairs) {
    double *xs = room, *ys = xs + tracks, *xxs = ys + tracks, *xys = xxs + tracks,
           *yys = xys + tracks;
    for (int track = 0; track < tracks; track++) {
        const double *mean = means[rows[track]];
        Vector cross[4];
        look_back(covariances[rows[track]], set->lag, cross);
        xs[track] = mean[0] - set->lag * mean[2], ys[track] = mean[1] - set->lag * mean[3];
        xxs[track] = cross[0][0] - set->lag * cross[2][0] + set->drift;
        xys[track] = cross[0][1] - set->lag * cross[2][1];
        yys[track] = cross[1][1] - set->lag * cross[3][1] + set->drift;
    }

    int count = 0, nearest[most + 1];
    double gaps[most + 1];
    for (int detection = 0; detection < detections; detection++) {
        const double *point = points[detection], (*own)[2] = errors[detection];
        const double own_trace = own[0][0] + own[1][1];
        int found = 0;
        for (int track = 0; track < tracks; track++) {
            const double x = point[0] - xs[track], y = point[1] - ys[track], gap = x * x + y * y;
            /* No gate is wider than the traces allow. */
            if (!(gap < set->gate * (own_trace + xxs[track] + yys[track]))) continue;
            int at = found;
            for (; at && gaps[at - 1] > gap; at--)
                gaps[at] = gaps[at - 1], nearest[at] = nearest[at - 1];
            gaps[at] = gap, nearest[at] = track;
            found += found < most;
        }
        for (int i = 0; i < found; i++) {
            const int track = nearest[i];
            const double x = point[0] - xs[track], y = point[1] - ys[track];
            const double xx = own[0][0] + xxs[track], xy = own[0][1] + xys[track];
            const double yy = own[1][1] + yys[track], area = xx * yy - xy * xy;
            const double distance = (yy * x * x - 2 * xy * x * y + xx * y * y) / area;
            if (!(distance < set->gate)) continue;
            const double density = exp(-distance / 2) / (2 * M_PI * sqrt(area));
            const double found_if_seen = existence[rows[track]] * set->rate;
            const double prior = found_if_seen / (1 - found_if_seen * in_view[track]);
            pairs[count++] = (Pair){track, detection, {x, y},
                                    {{yy / area, -xy / area}, {-xy / area, xx / area}}, density,
                                    prior * density / strays[detection]};
        }
    }
    return count;
}

/* Belief propagation, as association.assign. A pair's chance holds its messages meanwhile. */
static void assign(int count, Pair *pairs, int rounds, int tracks, double *by_track,
                   int detections, double *by_detection) {
    Pair *const end = pairs + count;
    for (Pair *p = pairs; p < end; p++) p->chance = p->odds;
    for (int round = 0;; round++) {
        memset(by_track, 0, tracks * sizeof(double));
        for (Pair *p = pairs; p < end; p++) by_track[p->track] += p->chance;
        if (round == rounds) break;
        memset(by_detection, 0, detections * sizeof(double));
        for (Pair *p = pairs; p < end; p++) {
            p->chance = p->odds / (1 + (by_track[p->track] - p->chance));
            by_detection[p->detection] += p->chance;
        }
        for (Pair *p = pairs; p < end; p++)
            p->chance = p->odds / (1 + (by_detection[p->detection] - p->chance));
    }
    for (Pair *p = pairs; p < end; p++) p->chance /= 1 + by_track[p->track];
}

/* As kalman.correct. `sums` has the blended information, and then the pull. */
static void correct(double lag, const Vector sums[3], Mean mean, Covariance covariance) {
    const double *pull = sums[2];
    Vector cross[4];
    look_back(covariance, lag, cross);
    for (int i = 0; i < 4; i++) {
        const double move = cross[i][0] * pull[0] + cross[i][1] * pull[1];
        Vector gain;
        for (int k = 0; k < 2; k++)
            gain[k] = cross[i][0] * sums[0][k] + cross[i][1] * sums[1][k] + move * pull[k];
        mean[i] += move;
        for (int j = 0; j <= i; j++)
            covariance[j][i] = covariance[i][j] -= gain[0] * cross[j][0] + gain[1] * cross[j][1];
    }
}

/* Gives each pair its chance, corrects the tracks in place, and gives each detection's chance of
 * belonging to none. `room` holds seven numbers for each track. */
void update_tracks(const Settings *set, int count, Pair *pairs, int rounds, int tracks,
                   const int64_t *rows, const bool *in_view, Mean *means, Covariance *covariances,
                   double *existence, double *room, int detections, double *unexplained) {
    double *found = room;
    Vector(*sums)[3] = (Vector(*)[3])(room + tracks);
    assign(count, pairs, rounds, tracks, found, detections, unexplained);

    memset(room, 0, 7 * tracks * sizeof(double));
    for (int i = 0; i < detections; i++) unexplained[i] = 1;
    for (const Pair *p = pairs; p < pairs + count; p++)
        found[p->track] += p->chance, unexplained[p->detection] -= p->chance;
    for (int track = 0; track < tracks; track++) {
        double *own = existence + rows[track];
        const double seen = set->rate * in_view[track];
        *own = found[track] + (1 - found[track]) * *own * (1 - seen) / (1 - *own * seen);
    }

    for (const Pair *p = pairs; p < pairs + count; p++) {
        const double weight = p->chance / fmax(existence[rows[p->track]], 1e-12);
        Vector pull, *sum = sums[p->track];
        for (int i = 0; i < 2; i++)
            pull[i] = p->precision[i][0] * p->innovation[0] + p->precision[i][1] * p->innovation[1];
        for (int i = 0; i < 2; i++) {
            sum[2][i] += weight * pull[i];
            for (int j = 0; j < 2; j++)
                sum[i][j] += weight * (p->precision[i][j] - pull[i] * pull[j]);
        }
    }
    for (int track = 0; track < tracks; track++) {
        const int64_t row = rows[track];
        if (found[track]) correct(set->lag, sums[track], means[row], covariances[row]);
        existence[row] = fmin(existence[row], set->surest);
    }
}
