"""Our own benchmark, `python -m studies.benchmark`.

entrants    who runs what; `peers` and `upwind` are the other solvers
fresh       the time to a first answer in a new process
standings   each solver's time to an error
costs       refits the prices of counted work
growth      how our cost grows with the size of the job
"""
