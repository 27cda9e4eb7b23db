"""Work against error.

public      `fokkerlab.benchmark`, for the user's solvers beside ours
contest     what that call does: it times the runs, and measures them
diagram     the plot of a contest
__main__    our own benchmark, `python -m studies.benchmark`, with its entrants and its peers
"""
