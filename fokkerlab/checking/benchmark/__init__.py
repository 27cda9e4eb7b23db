"""Work against error, for the user's solvers beside ours.

public      `fokkerlab.benchmark`
contest     what that call does: it times the runs, and measures them
diagram     the plot of a contest
"""

OURS = "fokkerlab"  # the name of our own runs
