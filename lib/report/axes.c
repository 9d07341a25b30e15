#include "report/axes.h"

#include <math.h>

void canvas_begin(FILE *script, Canvas canvas)
{
    fprintf(script,
            "set terminal svg size %.0f,%.0f fixed noenhanced rounded background 'white' "
            "font 'Helvetica,Arial,sans-serif,13'\n"
            "set encoding utf8\nunset key\nunset colorbox\nset border lc rgb '#9aa5b1'\n"
            "set tics out nomirror scale 0.5 textcolor rgb " SOFT_INK "\n",
            canvas.width, canvas.height);
    fprintf(script, "set margins at screen %g, at screen %g, at screen %g, at screen %g\n",
            canvas.left / canvas.width, (canvas.left + canvas.inner_width) / canvas.width,
            canvas.bottom / canvas.height, (canvas.bottom + canvas.inner_height) / canvas.height);
}

void canvas_label(FILE *script, Canvas canvas, const char *text, double x, double y, int angle)
{
    fprintf(script, "set label '%s' at screen %g,%g center rotate by %d front textcolor rgb " INK "\n", text,
            x / canvas.width, y / canvas.height, angle);
}

/* The least of 1, 2 and 5 times a power of ten that is at least `least`. */
static Axis with_step(double low, double high, double least)
{
    const double power = pow(10, floor(log10(least))), ratio = least / power;
    const double step = power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
    const double magnitude = log10(fmax(fabs(low), fabs(high)));
    const double digits = fmax(floor(magnitude) - floor(log10(step)), magnitude < 8 ? magnitude : 0) + 1;
    return (Axis){low, high, step, (int)fmin(fmax(digits, 1), 17)};
}

static int tick_count(Axis axis)
{
    return (int)(floor(axis.high / axis.step + 1e-9) - ceil(axis.low / axis.step - 1e-9)) + 1;
}

/* Where no round number is in range, the one tick is at the low end. */
static double tick(Axis axis, int i)
{
    return tick_count(axis) < 1 ? axis.low : (ceil(axis.low / axis.step - 1e-9) + i) * axis.step + 0.0;
}

static int label_digits(Axis axis)
{
    return axis.digits + (tick_count(axis) < 1 ? 3 : 0);
}

double axis_label_width(Axis axis)
{
    int longest = 0;
    for (int i = 0; i == 0 || i < tick_count(axis); i++)
        longest = (int)fmax(longest, snprintf(NULL, 0, "%.*g", label_digits(axis), tick(axis, i)));
    return longest * DIGIT_WIDTH;
}

Axis axis_across(double low, double high, double pixels, double least_step)
{
    const double per_pixel = (high - low) / pixels;
    Axis axis = with_step(low, high, fmax(per_pixel * 44, least_step));
    while (axis.step < per_pixel * (axis_label_width(axis) + 2 * DIGIT_WIDTH) && tick_count(axis) > 1)
        axis = with_step(low, high, axis.step * 1.5);
    return axis;
}

Axis axis_upward(double low, double high, double pixels)
{
    return with_step(low, high, (high - low) / pixels * 2 * LINE_HEIGHT);
}

void axis_write(FILE *script, const char *name, Axis axis)
{
    fprintf(script, "set %srange [0:%.17g]\nset %stics (", name, axis.high - axis.low, name);
    for (int i = 0; i == 0 || i < tick_count(axis); i++)
        fprintf(script, "%s'%.*g' %.17g", i ? ", " : "", label_digits(axis), tick(axis, i),
                fmin(fmax(tick(axis, i), axis.low), axis.high) - axis.low);
    fputs(")\n", script);
}
