"""Work against error.

public      `fokkerlab.benchmark`, for the user's solvers beside ours
contest     what that call does: it times the runs, and measures them
diagram     the plot of a contest
__main__    our own benchmark, `python -m studies.benchmark`
entrants    who runs what in it; `peers` and `upwind` are the other solvers
fresh       the time to a first answer in a new process
standings   each solver's time to an error
growth      how our cost grows with the size of the job
"""

OURS = "fokkerlab"  # the name of our own runs
