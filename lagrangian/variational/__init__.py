"""The variational step: its functional, its Hessian, and Newton's method for it."""
