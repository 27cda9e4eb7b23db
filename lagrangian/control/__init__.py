"""The control of steps and errors: marching in time, estimates, and the tolerance mode.

`fixed` and `tolerance` are the two ways in. Both make their runs with `march` and `steppers`.
A tolerance climbs the ladders of `on_support`, `on_cells`, `against_wall` and `remapped`, one for
each scheme. The other modules measure what those need for their estimates, and `clock` limits them.
"""
