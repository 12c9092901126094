/* The two costliest steps of a scan. association.py and kalman.py do the same in numpy. */
#include <math.h>
#include <stdint.h>

typedef double Vector[2];
typedef double Matrix[2][2];

/* Each detection with those of its nearest `most` candidates that pass the gate. The results need
 * room for so many pairs. Returns the count. */
int gate_pairs(int tracks, int detections, int most, const double *gate, const Vector *expected,
               const Matrix *spreads, const Vector *points, const Matrix *covariances,
               int64_t *pair_track, int64_t *pair_detection, Vector *innovations,
               Matrix *precisions, double *densities) {
    int count = 0, nearest[most + 1];
    double gaps[most + 1];
    for (int detection = 0; detection < detections; detection++) {
        const double *point = points[detection], (*own)[2] = covariances[detection];
        int found = 0;
        for (int track = 0; track < tracks; track++) {
            const double x = point[0] - expected[track][0], y = point[1] - expected[track][1];
            const double traces =
                own[0][0] + own[1][1] + spreads[track][0][0] + spreads[track][1][1];
            if (!(x * x + y * y < *gate * traces)) continue; /* no gate is wider than that */
            int at = found;
            for (; at && gaps[at - 1] > x * x + y * y; at--)
                gaps[at] = gaps[at - 1], nearest[at] = nearest[at - 1];
            gaps[at] = x * x + y * y, nearest[at] = track;
            found += found < most;
        }
        for (int i = 0; i < found; i++) {
            const int track = nearest[i];
            const double x = point[0] - expected[track][0], y = point[1] - expected[track][1];
            const double xx = own[0][0] + spreads[track][0][0],
                         xy = own[0][1] + spreads[track][0][1];
            const double yy = own[1][1] + spreads[track][1][1], determinant = xx * yy - xy * xy;
            const double distance = (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant;
            if (!(distance < *gate)) continue;
            pair_track[count] = track, pair_detection[count] = detection;
            innovations[count][0] = x, innovations[count][1] = y;
            precisions[count][0][0] = yy / determinant, precisions[count][1][1] = xx / determinant;
            precisions[count][0][1] = precisions[count][1][0] = -xy / determinant;
            densities[count++] = exp(-distance / 2) / (2 * M_PI * sqrt(determinant));
        }
    }
    return count;
}

/* Blends each track's pairs, and corrects `means` and `covariances` in place. `sums` starts at 0.
 */
void update_tracks(int tracks, int pairs, const int64_t *pair_track, const double *weights,
                   const Vector *innovations, const Matrix *precisions,
                   const double (*with_state)[4][2], double (*means)[4],
                   double (*covariances)[4][4], Vector (*sums)[3]) {
    for (int pair = 0; pair < pairs; pair++) {
        Vector pull, *sum = sums[pair_track[pair]]; /* the information, and then the pull */
        for (int i = 0; i < 2; i++)
            pull[i] = precisions[pair][i][0] * innovations[pair][0] +
                      precisions[pair][i][1] * innovations[pair][1];
        for (int i = 0; i < 2; i++) {
            sum[2][i] += weights[pair] * pull[i];
            for (int j = 0; j < 2; j++)
                sum[i][j] += weights[pair] * (precisions[pair][i][j] - pull[i] * pull[j]);
        }
    }
    for (int track = 0; track < tracks; track++) {
        const Vector *sum = sums[track], *cross = with_state[track];
        const double *pull = sum[2];
        for (int i = 0; i < 4; i++) {
            const double move = cross[i][0] * pull[0] + cross[i][1] * pull[1];
            Vector gain;
            for (int k = 0; k < 2; k++)
                gain[k] = cross[i][0] * sum[0][k] + cross[i][1] * sum[1][k] + move * pull[k];
            means[track][i] += move;
            for (int j = 0; j <= i; j++) {
                const double shrinkage = gain[0] * cross[j][0] + gain[1] * cross[j][1];
                covariances[track][j][i] = covariances[track][i][j] -= shrinkage;
            }
        }
    }
}
