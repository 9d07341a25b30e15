/* BLAS and LAPACK on row-major views. The matrices of one call share a precision, DOUBLE unless it says
 * "either". */
#ifndef OEDUU_LINALG_DENSE_H
#define OEDUU_LINALG_DENSE_H

#include "core/matrix.h"

typedef enum { PLAIN, TRANSPOSED } Form;

/* c = alpha op(a) op(b) + beta c. Either precision. */
void dense_multiply(double alpha, Matrix a, Form form_a, Matrix b, Form form_b, double beta, Matrix c);

/* A new op(a) op(b). Either precision, or a mix, which is done in DOUBLE. */
MUST_CHECK Status dense_product(Scope *scope, Matrix a, Form form_a, Matrix b, Form form_b, Matrix *product);

/* c = op(a) op(a)^T + beta c, in both triangles. Either precision. */
void dense_gram(Matrix a, Form form, double beta, Matrix c);

double dense_dot(Index count, const double *x, const double *y);

/* a = L L^T, with L left in the lower triangle and the rest untouched. False unless positive definite. */
MUST_CHECK bool dense_cholesky(Matrix a);

/* Replaces such an L by its inverse. */
void dense_invert_lower(Matrix lower);

/* Replaces such an L by the inverse of L L^T, in both triangles. False if that is singular. */
MUST_CHECK bool dense_invert_from_root(Matrix a);

/* b = op(L)^-1 b, and b = b op(L)^-1. Either precision. */
void dense_solve_left(Matrix lower, Form form, Matrix b);
void dense_solve_right(Matrix b, Matrix lower, Form form);

/* Replaces a symmetric matrix, of which it reads the upper triangle, by its eigenvectors: one a row, the
 * largest value first. Either precision. */
MUST_CHECK Status dense_eigen(Scope *scope, Matrix a, double *values);

/* a = left diag(values) right, thin, largest first. Destroys a. */
MUST_CHECK Status dense_svd(Scope *scope, Matrix a, Matrix *left, double **values, Matrix *right);

/* The right singular vectors as DOUBLE rows, and their values, largest first and accurate down to `floor`.
 * Either precision. */
MUST_CHECK Status dense_right_vectors(Scope *scope, Matrix a, double floor, Matrix *vectors, double **values);

/* Orthonormal rows, at least one, whose span holds every row of a to `tolerance` of that row's own length. */
MUST_CHECK Status dense_row_space(Scope *scope, Matrix a, double tolerance, Matrix *basis);

#endif
