#include "aquifer/goals.h"

#include "fem/locate.h"

#include <math.h>
#include <string.h>

enum { MOST_NUMBERS = 5 };

/* Splits NAME=A,B,... at the last '='. `count` is 0 if it has another form. */
static Status split_goal(Scope *scope, const char *text, const char **name, double *numbers, Index *count)
{
    const char *equals = strrchr(text, '=');
    Names pieces;
    *count = 0;
    if (!equals || equals == text)
        return OK;
    TRY(text_format(scope, name, "%.*s", (int)(equals - text), text));
    if (strchr(*name, ','))
        return MISUSE(scope, "the goal '%s' has a comma in its name, which --goal could not pick", *name);
    TRY(text_split(scope, equals + 1, ',', &pieces));
    for (Index i = 0; i < pieces.count; i++)
        if (i == MOST_NUMBERS || !text_to_real(pieces.item[i], &numbers[i]))
            return OK;
    *count = pieces.count;
    return OK;
}

static Status parse_mass(Scope *scope, const Mesh *mesh, double porosity, const char *text, Goals *goals,
                         Index i)
{
    double v[MOST_NUMBERS];
    Index count;
    TRY(split_goal(scope, text, &goals->name.item[i], v, &count));
    if (count != 4 && count != 5)
        return MISUSE(scope, "--goal-mass takes NAME=X0,Y0,X1,Y1 or NAME=X0,Y0,X1,Y1,TIME, not '%s'", text);
    const Point low = {fmin(v[0], v[2]), fmin(v[1], v[3])}, high = {fmax(v[0], v[2]), fmax(v[1], v[3])};
    if (mesh_integrate_box(mesh, low, high, matrix_row(goals->load, i)) <= mesh->slack * mesh->size.x)
        return FAIL(scope, "the region of goal '%s' covers none of the domain", goals->name.item[i]);
    matrix_scale(matrix_rows(goals->load, i, 1), porosity);
    goals->time[i] = count == 5 ? v[4] : NAN;
    return OK;
}

static Status parse_concentration(Scope *scope, const Mesh *mesh, const char *text, Goals *goals, Index i)
{
    double v[MOST_NUMBERS];
    Index count;
    TRY(split_goal(scope, text, &goals->name.item[i], v, &count));
    if (count != 3)
        return MISUSE(scope, "--goal-concentration takes NAME=X,Y,TIME, not '%s'", text);
    Location location;
    TRY(in_context(mesh_locate(scope, mesh, (Point){v[0], v[1]}, &location), scope, "goal '%s'",
                   goals->name.item[i]));
    location_add(mesh, location, matrix_row(goals->load, i));
    goals->time[i] = v[2];
    return OK;
}

Status goals_parse(Scope *scope, const Mesh *mesh, const Schedule *schedule, double porosity, Names masses,
                   Names concentrations, Goals *goals)
{
    const Index count = goals->name.count = masses.count + concentrations.count;
    ALLOC(scope, goals->name.item, count);
    ALLOC(scope, goals->time, count);
    TRY(matrix_new(scope, count, mesh->node_count, DOUBLE, &goals->load));
    for (Index i = 0; i < count; i++) {
        TRY(i < masses.count
                ? parse_mass(scope, mesh, porosity, masses.item[i], goals, i)
                : parse_concentration(scope, mesh, concentrations.item[i - masses.count], goals, i));
        if (goals->time[i] < schedule->release[1])
            return MISUSE(scope, "the time of goal '%s' is before the latest release, at %g",
                          goals->name.item[i], schedule->release[1]);
    }
    NameIndex index;
    TRY(name_index_new(scope, goals->name, false, &index));
    const Index twice = name_index_duplicate(&index);
    return twice < 0 ? OK : MISUSE(scope, "two goals are named '%s'", goals->name.item[twice]);
}

/* A sweep reads every lane at every time, and of those each goal takes its own. */
Status goals_sweep(Scope *scope, const Goals *goals, const Sweep *euler, const Schedule *schedule,
                   double release, Matrix *rows)
{
    enum { TOGETHER = LINE_BYTES / sizeof(double) };
    TRY(matrix_new(scope, goals->name.count, goals->load.cols, DOUBLE, rows));
    for (Index first = 0; first < rows->rows; first += TOGETHER) {
        SCRATCH(scratch, scope);
        const Index count = index_min(TOGETHER, rows->rows - first);
        double times[TOGETHER];
        for (Index i = 0; i < count; i++)
            times[i] = isnan(goals->time[first + i]) ? release : goals->time[first + i];
        Matrix weights, all;
        Sparse loads;
        TRY(schedule_weights(scratch, schedule, release, (Reals){count, times}, 0, &weights));
        TRY(sparse_from_dense(scratch, matrix_rows(goals->load, first, count), &loads));
        TRY(matrix_new(scratch, count * count, rows->cols, DOUBLE, &all));
        TRY(sweep_run(scratch, euler, loads, weights, all, (Matrix){0}));
        for (Index i = 0; i < count; i++)
            matrix_copy(matrix_rows(all, i * count + i, 1), matrix_rows(*rows, first + i, 1));
    }
    return OK;
}
