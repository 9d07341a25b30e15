/* Private to the plots: the canvas, and axes whose labels never collide. */
#ifndef OEDUU_REPORT_AXES_H
#define OEDUU_REPORT_AXES_H

#include <stdio.h>

#define INK "'#1c2733'"
#define SOFT_INK "'#566473'"

enum { DIGIT_WIDTH = 8, LINE_HEIGHT = 18 };

/* The plotting area lies `left` and `bottom` pixels from the corner of the picture. */
typedef struct {
    double width, height, left, bottom, inner_width, inner_height;
} Canvas;

void canvas_begin(FILE *script, Canvas canvas);

/* Centred on a pixel, and turned by `angle` degrees. */
void canvas_label(FILE *script, Canvas canvas, const char *text, double x, double y, int angle);

/* gnuplot sees value - low, so that eastings in the millions keep their digits. */
typedef struct {
    double low, high;
    double step;
    int digits; /* significant, in a label */
} Axis;

/* Round ticks, with room for labels that stand side by side or one above another. */
Axis axis_across(double low, double high, double pixels, double least_step);
Axis axis_upward(double low, double high, double pixels);

double axis_label_width(Axis axis);

/* `name` is gnuplot's: x, y or cb. */
void axis_write(FILE *script, const char *name, Axis axis);

#endif
