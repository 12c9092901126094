/* Walls.block. A camera often hangs exactly on a wall, so this must round just as numpy does. */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("fp-contract=off")
#endif

#include <math.h>
#include <stdbool.h>

typedef double Vector[2], Point[3];

/* `blocked` starts as false. */
void block_by_walls(int walls, const Vector *starts, const Vector *ends, const double *heights,
                    const Point eye, int count, const Point *points, bool *blocked) {
    Vector least = {eye[0], eye[1]}, greatest = {eye[0], eye[1]};
    for (int i = 0; i < count; i++)
        for (int axis = 0; axis < 2; axis++) {
            least[axis] = fmin(least[axis], points[i][axis]);
            greatest[axis] = fmax(greatest[axis], points[i][axis]);
        }
    for (int wall = 0; wall < walls; wall++) {
        const double *start = starts[wall], *end = ends[wall];
        bool aside = false;
        for (int axis = 0; axis < 2; axis++)
            aside |= (start[axis] < least[axis] && end[axis] < least[axis]) ||
                     (start[axis] > greatest[axis] && end[axis] > greatest[axis]);
        if (aside) continue;
        const Vector piece = {end[0] - start[0], end[1] - start[1]};
        const Vector to_piece = {start[0] - eye[0], start[1] - eye[1]};
        for (int i = 0; i < count; i++) {
            if (blocked[i]) continue;
            const Vector way = {points[i][0] - eye[0], points[i][1] - eye[1]};
            const double crossing = way[0] * piece[1] - way[1] * piece[0];
            const double of_way = (to_piece[0] * piece[1] - to_piece[1] * piece[0]) / crossing;
            const double of_piece = (to_piece[0] * way[1] - to_piece[1] * way[0]) / crossing;
            blocked[i] = of_way > 0 && of_way < 1 && of_piece >= 0 && of_piece <= 1 &&
                         fabs(crossing) > 1e-9 &&
                         eye[2] + of_way * (points[i][2] - eye[2]) < heights[wall];
        }
    }
}
