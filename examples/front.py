"""A bump spreads under the porous medium equation, while a trap squeezes it along y."""

import numpy as np

import fokkerlab

case = fokkerlab.Case(
    domain=[(-2, 2), (-2, 2)],
    pressure=fokkerlab.PowerLaw(2),
    potential=lambda x, y: 3 * y**2,
    initial=lambda x, y: np.maximum(1 - (x**2 + y**2) / 0.8**2, 0),
    times=[0, 0.05, 0.4],
)
solution = fokkerlab.solve(case, tolerance=1e-7)
(edge,) = solution.front(0.4)
print(solution.engine)
print("half-axes:", *np.abs(edge).max(axis=0).round(6))
fokkerlab.plot(solution).savefig("front.png")
