/* Explicit finite volumes for drift.toml:  u_t = (u_x + 2u)_x  on [0, 1], with no flux at the walls.
 *
 *     cc -O2 -o drift examples/drift.c -lm
 *     fokkerlab verify examples/drift.toml --command "./drift {resolution} {tau} {out}" \
 *         --modes 16 32 64 --taus 1e-4 5e-5 2.5e-5 --out report
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double FORCE = 2; /* the slope of V */
static const double TIMES[] = {0.02, 0.1};

/* One step of explicit Euler. flux[i] is on the face to the left of cell i, and 0 on the walls. */
static void step(double *u, double *flux, int cells, double tau)
{
    const double h = 1.0 / cells;
    for (int i = 1; i < cells; i++)
        flux[i] = -(u[i] - u[i - 1]) / h - FORCE * (u[i] + u[i - 1]) / 2;
    for (int i = 0; i < cells; i++)
        u[i] -= tau * (flux[i + 1] - flux[i]) / h;
}

int main(int argc, char **argv)
{
    const int cells = argc == 4 ? atoi(argv[1]) : 0;
    const double tau = argc == 4 ? atof(argv[2]) : 0;
    if (cells < 2 || !(tau > 0)) {
        fprintf(stderr, "usage: drift CELLS TAU FILE\n");
        return 2;
    }
    double *u = calloc(cells, sizeof *u);
    double *flux = calloc(cells + 1, sizeof *flux);
    FILE *out = fopen(argv[3], "w");
    if (!u || !flux || !out) {
        perror("drift");
        return 1;
    }

    const double pi = acos(-1);
    for (int i = 0; i < cells; i++)
        u[i] = 1 + 0.5 * cos(pi * (i + 0.5) / cells);

    fprintf(out, "# t x u\n");
    double now = 0;
    for (size_t k = 0; k < sizeof TIMES / sizeof *TIMES; k++) {
        const int steps = (int) ceil((TIMES[k] - now) / tau - 1e-9);
        for (int n = 0; n < steps; n++)
            step(u, flux, cells, (TIMES[k] - now) / steps);
        now = TIMES[k];
        for (int i = 0; i < cells; i++)
            fprintf(out, "%g %.17g %.17g\n", now, (i + 0.5) / cells, u[i]);
    }
    free(u);
    free(flux);
    return fclose(out) != 0;
}
