/* The kernels of lanes.h, written once. lanes.c includes this for each instruction set, with VECTOR_BYTES,
 * TARGET and NAMED(name) defined, and it includes itself for each precision. */
#ifndef REAL

#define REAL double
#define WEIGHTS weight
#define KERNEL(name) NAMED(name##_double)
#include "linalg/lanes_kernel.h"
#define REAL float
#define WEIGHTS weight_single
#define KERNEL(name) NAMED(name##_single)
#include "linalg/lanes_kernel.h"
#undef VECTOR_BYTES
#undef TARGET
#undef NAMED

#else

typedef REAL KERNEL(Vector) __attribute__((vector_size(VECTOR_BYTES), may_alias));
#define VECTOR KERNEL(Vector)

/* `width` is a constant in each copy, so the sums stay in registers. */
TARGET __attribute__((always_inline)) static inline void
KERNEL(run_width)(const LaneMap *map, const VECTOR *in, VECTOR *out, const Index width)
{
    const int32_t *source = map->source;
    const REAL *weight = map->WEIGHTS;
    for (const LaneStep *next = map->step, *end = next + map->step_count; next < end; next++) {
        const LaneStep step = *next;
        VECTOR sum[LANE_LINES * LINE_BYTES / VECTOR_BYTES] = {0};
        for (int32_t term = 0; term < step.from_input; term++, source++, weight++)
            for (Index v = 0; v < width; v++)
                sum[v] += *weight * in[*source * width + v];
        for (int32_t term = 0; term < step.from_output; term++, source++, weight++)
            for (Index v = 0; v < width; v++)
                sum[v] += *weight * out[*source * width + v];
        for (Index v = 0; v < width; v++)
            out[step.target * width + v] = sum[v];
    }
}

TARGET static void KERNEL(run)(const LaneMap *map, Matrix in, Matrix out)
{
    const Index lines = in.cols * (Index)sizeof(REAL) / LINE_BYTES, per_line = LINE_BYTES / VECTOR_BYTES;
    if (lines == 1)
        KERNEL(run_width)(map, in.data, out.data, per_line);
    else if (lines == 2)
        KERNEL(run_width)(map, in.data, out.data, 2 * per_line);
    else
        KERNEL(run_width)(map, in.data, out.data, LANE_LINES * per_line);
}

/* Reads each state once, for up to MOST_MIXED sums. Absent states repeat the first, with weight 0. */
TARGET static void KERNEL(mix)(Matrix weights, Matrix states, Matrix sums)
{
    const Index length = states.cols * (Index)sizeof(REAL) / VECTOR_BYTES;
    const VECTOR *state[MOST_MIXED];
    REAL weight[MOST_MIXED][MOST_MIXED] = {{0}};
    for (Index j = 0; j < MOST_MIXED; j++) {
        state[j] = matrix_rows(states, j < states.rows ? j : 0, 1).data;
        for (Index i = 0; i < sums.rows && j < states.rows; i++)
            weight[i][j] = (REAL)matrix_get(weights, i, j);
    }
    for (Index v = 0; v < length; v++) {
        VECTOR value[MOST_MIXED];
        for (Index j = 0; j < MOST_MIXED; j++)
            value[j] = state[j][v];
        for (Index i = 0; i < sums.rows; i++) {
            VECTOR *target = (VECTOR *)((REAL *)sums.data + i * sums.stride) + v, sum = {0};
            for (Index j = 0; j < MOST_MIXED; j++)
                sum += weight[i][j] * value[j];
            *target += sum;
        }
    }
}

#undef VECTOR
#undef REAL
#undef WEIGHTS
#undef KERNEL

#endif
