"""The derivatives of the user's functions, on NumPy arrays of points.

A `Symbolic` function gives its own, and any other gets them from JAX. That takes seconds to import
and to compile, so each function here imports it only when it is needed.
"""

from typing import Any

import numpy as np

from .errors import NotDifferentiableError
from .pointwise import Array, Function, OnPoints, Symbolic, in_chunks, of_symbolic

# Each size of chunk is compiled once.
_SMALL_CHUNK = 1024
_LARGE_CHUNK = 16384
_MANY_POINTS = 15000  # from here on, a large chunk wastes little on padding


def with_slope(function: Function, name: str) -> OnPoints:
    """Rows: f and f', for a function of one argument."""
    if isinstance(function, Symbolic):
        return of_symbolic(function, [(), (0,)])
    import jax
    import jax.numpy as jnp

    def value_and_slope(point: Any) -> tuple[Any, Any]:
        return jax.jvp(lambda u: jnp.asarray(function(u), dtype=float), (point[0],), (1.0,))

    return _compiled(value_and_slope, function, name)


def with_two_derivatives(function: Function, name: str, d: int) -> OnPoints:
    """Rows: f, and the entries of its gradient and its Hessian in the first d arguments."""
    axes = range(d)
    # Both mixed derivatives are taken in one order, so that the Hessian is exactly symmetric.
    pairs = [(min(i, j), max(i, j)) for i in axes for j in axes]
    if isinstance(function, Symbolic):
        return of_symbolic(function, [(), *((i,) for i in axes), *pairs])
    import jax
    import jax.numpy as jnp

    def value(*x: Any) -> Any:
        return jnp.asarray(function(*x), dtype=float)

    def along(f: Function, axis: int) -> Function:
        def derivative(*x: Any) -> Any:
            return jax.jacfwd(lambda s: f(*x[:axis], s, *x[axis + 1 :]))(x[axis])

        return derivative

    first = [along(value, i) for i in axes]
    second = [along(first[i], j) for i, j in pairs]

    def derivatives(point: Any) -> list[Any]:
        return [f(*point) for f in (value, *first, *second)]

    # Fused into one loop per row, each row would compute the sines and exponentials of all anew.
    return _compiled(derivatives, function, name, fuse=False)


def with_jacobian(function: Function, name: str) -> OnPoints:
    """Rows: the d components of a map, and the d² entries of its Jacobian."""
    import jax
    import jax.numpy as jnp

    def image(point: Any) -> Any:
        return jnp.asarray(function(*point), dtype=float).reshape(point.shape)

    def image_and_jacobian(point: Any) -> tuple[Any, Any]:
        return image(point), jax.jacfwd(image)(point)

    return _compiled(image_and_jacobian, function, name)


def _compiled(function: Function, source: Function, name: str, fuse: bool = True) -> OnPoints:
    """Compile a function of one point for many points.

    Parameters
    ----------
    function
        Takes one point, and returns several arrays. Their entries become the rows of the result.
    source, name
        The user's function that it is made from, and its name, in case that cannot be traced.
    fuse
        Whether the compiler may fuse loops.
    """
    import jax
    import jax.numpy as jnp

    def rows(point: Any) -> Any:
        return jnp.stack([entry for part in function(point) for entry in jnp.ravel(part)])

    options = {} if fuse else {"xla_disable_hlo_passes": "fusion"}
    vectorised = jax.jit(jax.vmap(rows, in_axes=1, out_axes=1), compiler_options=options)

    def evaluate(points: Array) -> Array:
        count = points.shape[1]
        size = _SMALL_CHUNK if count < _MANY_POINTS else _LARGE_CHUNK
        try:
            return in_chunks(vectorised, size)(points)
        except (MemoryError, jax.errors.JaxRuntimeError):
            raise  # these come from running the function, not from tracing it
        except Exception as error:
            middle_point = points[:, count // 2]
            raise _blame(error, source, name, middle_point) from error

    return evaluate


def _blame(error: Exception, function: Function, name: str, point: Array) -> Exception:
    """What to raise, after JAX failed with `error` to trace the user's `function`.

    The type of that error tells little: a NumPy mask fails as a TypeError or an IndexError, just as
    a mistake does. So the function is tried without JAX, on arrays and on plain numbers. If either
    works, it is only written for NumPy. If not, the error that it then raises is the user's own.
    """
    import jax

    on_arrays = _failure(function, [np.full(8, coordinate) for coordinate in point])
    on_numbers = _failure(function, list(point))
    if on_arrays is None or on_numbers is None:
        return NotDifferentiableError(
            f"JAX cannot differentiate `{name}`: write it with jax.numpy, and use jnp.where in "
            "place of `if` or a mask"
        )
    if isinstance(error, jax.errors.TracerBoolConversionError):  # an `if`, which no array passes
        return on_numbers
    return on_arrays


def _failure(function: Function, arguments: list[Any]) -> Exception | None:
    """What keeps the function from giving numbers for these arguments, if anything does."""
    import jax

    try:
        with jax.enable_x64(True), np.errstate(all="ignore"):
            np.asarray(function(*arguments), dtype=float)
    except Exception as error:
        return error
    return None


def operation_count(function: Function, arguments: int) -> tuple[int, int]:
    """The operations in a function of one point, and the numbers that they compute in all.

    These measure its cost without a clock. A function that JAX cannot trace counts as the simplest.
    """
    import jax

    try:
        with jax.enable_x64(True):
            traced = jax.make_jaxpr(function)(*np.ones(arguments))
    except Exception:  # `_compiled` says what is wrong, once a derivative is needed
        return 1, 1
    return _count(traced.jaxpr)


def _count(program: Any) -> tuple[int, int]:
    """The same for a traced program, with the programs that it calls."""
    import jax
    from jax.extend.core import Jaxpr

    operations = 0
    values = 0
    for equation in program.eqns:
        operations += 1
        values += sum(getattr(result.aval, "size", 1) for result in equation.outvars)
        repeats = equation.params.get("length", 1)  # of a loop
        for parameter in jax.tree.leaves(equation.params):
            inner = getattr(parameter, "jaxpr", parameter)
            if isinstance(inner, Jaxpr):
                inner_operations, inner_values = _count(inner)
                operations += inner_operations
                values += repeats * inner_values
    return operations, values
