/* Explicit finite volumes for  u_t = (u^2)_xx + (u V')_x + f  on [0, 1], with no flux at the walls.
 *
 * docs/check-your-solver.md has the case, and shows how to make manufactured.c and to run this.
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "manufactured.c" /* source(x, t) and exact(x, t) */

static const double END = 0.1;

static double potential(double x)
{
    return cos(acos(-1) * x);
}

/* One step of explicit Euler. flux[i] is on the face to the left of cell i, and 0 on the walls. */
static void step(double *u, double *flux, int cells, double t, double tau)
{
    const double h = 1.0 / cells;
    for (int i = 1; i < cells; i++) {
        const double rise = potential((i + 0.5) * h) - potential((i - 0.5) * h);
        flux[i] = (u[i] * u[i] - u[i - 1] * u[i - 1] + (u[i] + u[i - 1]) / 2 * rise) / h;
    }
    for (int i = 0; i < cells; i++)
        u[i] += tau * ((flux[i + 1] - flux[i]) / h + source((i + 0.5) * h, t));
}

int main(int argc, char **argv)
{
    const int cells = argc == 4 ? atoi(argv[1]) : 0;
    const double tau = argc == 4 ? atof(argv[2]) : 0;
    if (cells < 2 || !(tau > 0)) {
        fprintf(stderr, "usage: solver CELLS TAU FILE\n");
        return 2;
    }
    double *u = calloc(cells, sizeof *u);
    double *flux = calloc(cells + 1, sizeof *flux);
    FILE *out = fopen(argv[3], "w");
    if (!u || !flux || !out) {
        perror("solver");
        return 1;
    }

    for (int i = 0; i < cells; i++)
        u[i] = exact((i + 0.5) / cells, 0);
    const int steps = (int) round(END / tau);
    for (int n = 0; n < steps; n++)
        step(u, flux, cells, n * tau, tau);

    fprintf(out, "# x u\n");
    for (int i = 0; i < cells; i++)
        fprintf(out, "%.17g %.17g\n", (i + 0.5) / cells, u[i]);
    free(u);
    free(flux);
    return fclose(out) != 0;
}
