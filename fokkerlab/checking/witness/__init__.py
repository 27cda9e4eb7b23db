"""The witness: the plainest solver that can be written, as a check on all the others.

It has finite volumes on equal cells, SciPy's integrator, and dense eigenvalues. It knows a case
only by the public functions of `Case`, and imports neither solver. It adapts nothing to the data:
a few grids tell how far it can be trusted, and where they cannot, it says nothing.

    terms.py        which terms move, and whether the equation is linear
    cells.py        the grid, with its volumes and areas
    walls.py        what each kind of wall lets through
    faces.py        M, V and b on the faces
    kernel.py       W∗u
    volumes.py      the flux, the rate of change, and its Jacobian
    spectrum.py     the rates at which disturbances die or grow
    flow.py         the steps in time, and the way to t = ∞
    observables.py  what is read from one grid
    limits.py       readings on the grids → values with their uncertainties
    testimony.py    the whole course, and its result
"""
