"""A user's Python function, made safe to call as the solvers do."""

import inspect
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

Field = Callable[..., Any]


@dataclass(frozen=True)
class UserFunction:
    """A function that may be written with NumPy or with jax.numpy, in double precision.

    It gets flat arrays of one length, which are its own. So it may use masks, and assign in place,
    whatever shapes a solver asks for.
    """

    function: Field

    def __call__(self, *arguments: Any) -> Any:
        jax = sys.modules.get("jax")  # if nobody has imported JAX, the function does not use it
        with jax.enable_x64(True) if jax else nullcontext():
            if jax and any(isinstance(argument, jax.Array) for argument in arguments):
                return self.function(*arguments)  # JAX is tracing it
            if not arguments:
                return self.function()
            arrays = np.broadcast_arrays(*arguments)
            flat = [np.array(array, dtype=float).ravel() for array in arrays]
            values = np.asarray(self.function(*flat))  # JAX would round it outside this block
        if values.shape != flat[0].shape:  # it is a constant, or the checks will refuse it
            return values
        return values.reshape(arrays[0].shape)

    @property
    def __signature__(self) -> inspect.Signature:
        """That of the function, also under np.vectorize, so that an argument `t` shows."""
        return inspect.signature(getattr(self.function, "pyfunc", self.function))


@dataclass(frozen=True)
class Component:
    """One component of a function that returns a vector. In 1-D it may return that one alone."""

    function: Field
    axis: int
    dimension: int

    def __call__(self, *arguments: Any) -> Any:
        vector = self.function(*arguments)
        is_listed = isinstance(vector, list | tuple) or np.ndim(vector) > np.ndim(arguments[0])
        if is_listed and len(vector) == self.dimension:
            return vector[self.axis]
        if self.dimension > 1:
            raise ValueError(f"it must return {self.dimension} components")
        return vector

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(getattr(self.function, "pyfunc", self.function))
