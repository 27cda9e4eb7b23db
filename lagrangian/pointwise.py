"""The user's functions, and their derivatives from JAX, on NumPy arrays of points.

Points are columns: an array of shape (d, n). They go to JAX in chunks of two fixed sizes, so that a
function compiles twice at most, whatever K is. The 64-bit mode is switched on for each call, never
globally. JAX takes a second to import, so it is imported only once a derivative is needed.
"""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import NotDifferentiableError

Array = NDArray[Any]
Function = Callable[..., Any]
OnPoints = Callable[[Array], Array]


def _in_chunks(function: Function, size: int) -> OnPoints:
    def evaluate(points: Array) -> Array:
        count = points.shape[-1]
        padded = np.empty((len(points), -(-count // size) * size))
        padded[:, :count], padded[:, count:] = points, points[:, -1:]
        jax = sys.modules.get("jax")
        with jax.enable_x64(True) if jax else nullcontext(), np.errstate(all="ignore"):
            parts = [function(padded[:, i : i + size]) for i in range(0, count, size)]
        return np.concatenate(parts, axis=-1, dtype=float)[..., :count]

    return evaluate


def sampled(function: Function, name: str, box: Array) -> OnPoints:
    """Values of f(x, y, ...), shape (n,). No derivative is taken, so f may use NumPy."""

    def values(x: Array) -> Array:
        return np.broadcast_to(function(*x), x.shape[1:])

    probes = box[:, :1] + np.diff(box) * np.random.default_rng(0).uniform(size=(len(box), 8))
    remedy = "use elementwise functions of NumPy only, or wrap it in np.vectorize(…, [float])"
    try:
        joint, single = (_in_chunks(values, size)(probes) for size in (8, 1))
    except (TypeError, ValueError, IndexError) as error:
        raise ValueError(f"`{name}` cannot take arrays ({error}): {remedy}") from error
    finite = np.isfinite(joint)
    if (np.abs(joint - single)[finite] > 1e-6 * np.abs(joint[finite]).max(initial=0)).any():
        raise ValueError(f"`{name}` reduces over the points, as a norm or a sum does: {remedy}")
    few, many = _in_chunks(values, 256), _in_chunks(values, 8192)
    return lambda x: (few if x.shape[1] <= 1024 else many)(x)


def _blame(error: Exception, function: Function, name: str, point: Array) -> Exception:
    """What to raise, after JAX failed with `error` to trace the user's `function`.

    The type of that error tells little: a NumPy mask fails as a TypeError or an IndexError, just as
    a mistake does. So the function is tried without JAX, on arrays and on plain numbers. If either
    works, it is only written for NumPy. If not, the error that it then raises is the user's own.
    """
    import jax

    arrays = [np.full(8, coordinate) for coordinate in point]
    mistakes = []
    for arguments in (arrays, point):
        try:
            with jax.enable_x64(True), np.errstate(all="ignore"):
                np.asarray(function(*arguments), dtype=float)
        except Exception as mistake:
            mistakes.append(mistake)
            continue
        return NotDifferentiableError(
            f"JAX cannot differentiate `{name}`: write it with jax.numpy, and use jnp.where in "
            "place of `if` or a mask"
        )
    on_arrays, on_numbers = mistakes
    if isinstance(error, jax.errors.TracerBoolConversionError):  # an `if`, which no array passes
        return on_numbers
    return on_arrays


def operation_count(function: Function, arguments: int) -> tuple[int, int]:
    """The operations in a function of one point, and the numbers that they compute in all.

    These measure its cost without a clock. A function that JAX cannot trace counts as the simplest.
    """
    import jax
    from jax.extend.core import Jaxpr

    def count(program: Jaxpr) -> tuple[int, int]:
        operations = 0
        values = 0
        for equation in program.eqns:
            operations += 1
            values += sum(getattr(result.aval, "size", 1) for result in equation.outvars)
            repeats = equation.params.get("length", 1)  # of a loop
            for parameter in jax.tree.leaves(equation.params):
                inner = getattr(parameter, "jaxpr", parameter)
                if isinstance(inner, Jaxpr):
                    inner_operations, inner_values = count(inner)
                    operations += inner_operations
                    values += repeats * inner_values
        return operations, values

    try:
        with jax.enable_x64(True):
            traced = jax.make_jaxpr(function)(*np.ones(arguments))
    except Exception:  # `compiled` says what is wrong, once a derivative is needed
        return 1, 1
    return count(traced.jaxpr)


def compiled(
    function: Function, source: Function, name: str, arguments: int | None = None, fuse: bool = True
) -> OnPoints:
    """Vectorise a function of one point that returns several arrays; their entries become rows.

    It is made from the user's function `source`, which has this `name`, and takes the first so many
    `arguments` of a point; by default, all.
    """
    import jax
    import jax.numpy as jnp

    def rows(point: Any) -> Any:
        return jnp.stack([entry for part in function(point) for entry in jnp.ravel(part)])

    options = {} if fuse else {"xla_disable_hlo_passes": "fusion"}
    vectorised = jax.jit(jax.vmap(rows, in_axes=1, out_axes=1), compiler_options=options)
    few, many = _in_chunks(vectorised, 1024), _in_chunks(vectorised, 16384)

    def checked(points: Array) -> Array:
        try:
            return (few if points.shape[1] < 15000 else many)(points)
        except (MemoryError, jax.errors.JaxRuntimeError):
            raise
        except Exception as error:
            point = points[:arguments, points.shape[1] // 2]
            raise _blame(error, source, name, point) from error

    return checked


def with_two_derivatives(function: Function, name: str, d: int) -> OnPoints:
    """Rows: f, and the entries of its gradient and its Hessian in the first d arguments."""
    import jax
    import jax.numpy as jnp

    def along(f: Function, axis: int) -> Function:
        def derivative(*x: Any) -> Any:
            return jax.jacfwd(lambda s: f(*x[:axis], s, *x[axis + 1 :]))(x[axis])

        return derivative

    def value(*x: Any) -> Any:
        return jnp.asarray(function(*x), dtype=float)

    def derivatives(point: Any) -> list[Any]:
        axes = range(d)
        second = [along(along(value, min(i, j)), max(i, j)) for i in axes for j in axes]
        return [f(*point) for f in (value, *(along(value, i) for i in axes), *second)]

    return compiled(derivatives, function, name, fuse=False)  # fused, each row repeats all sines


def with_jacobian(function: Function, name: str) -> OnPoints:
    """Rows: the d components of a map, the d² entries of its Jacobian."""
    import jax
    import jax.numpy as jnp

    def vector(point: Any) -> Any:
        return jnp.asarray(function(*point), dtype=float).reshape(point.shape)

    return compiled(lambda x: (vector(x), jax.jacfwd(vector)(x)), function, name)
