"""What both solvers and the product share. It solves nothing, so it costs them no independence.

functions   how a user's function is called, and what it must satisfy
kernels     the same for the kernel W
scans       the one grid on which data are searched
round_off   what floating point allows
pickling    objects that hold lambdas

It is not public.
"""
