"""Products with sparse matrices inside a model, as the gathers and scatters that show a pattern.

SciPy turns the other operand of `@` into a NumPy array, which a tracer refuses, and it has no
hook. So a model that fails in that way is traced again, with an `@` that takes a tracer.
"""

import contextlib
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
from scipy import sparse

from jaxgp._backend.walk import as_call, census, rewrite

ADVICE = (
    "uses a SciPy sparse matrix in a way that JAX cannot trace. Only `matrix @ x` and `x @ matrix` "
    "can be: for the rest, convert it with jax.experimental.sparse.BCOO.from_scipy_sparse(matrix)."
)
_TEACHING = threading.RLock()


def call(fun: Callable[..., Any], inputs: Sequence[Any]) -> Any:
    try:
        return fun(*inputs)
    except TypeError as error:
        if not is_to_blame(error):
            raise
    with _TEACHING, _taught("__matmul__"), _taught("__rmatmul__"):
        return fun(*inputs)


def is_to_blame(error: Exception) -> bool:
    modules = (
        own.f_globals.get("__name__", "") for own, _ in traceback.walk_tb(error.__traceback__)
    )
    within = any(name.startswith("scipy.sparse._") for name in modules)
    untraceable = isinstance(error, jax.errors.TracerArrayConversionError)
    return "scipy.sparse._" in str(error) or (within and untraceable)


@contextlib.contextmanager
def _taught(name: str) -> Iterator[None]:
    """Any other operand is handled as before, so other threads notice nothing."""
    owner = next(own for own in sparse.csr_array.__mro__ if name in vars(own))
    original = vars(owner)[name]

    def product(matrix: Any, other: Any) -> Any:
        if not isinstance(other, jax.core.Tracer):
            return original(matrix, other)
        from jax.experimental.sparse import BCOO  # it is slow to load

        with jax.ensure_compile_time_eval():
            own = BCOO.from_scipy_sparse(matrix)
        return getattr(own, name)(other)

    setattr(owner, name, product)
    try:
        yield
    finally:
        setattr(owner, name, original)


def has_sparse_products(program: Any) -> bool:
    return bool(_names(program))


def written_out(program: Any) -> Any:
    """With JAX's own definition of each of its sparse primitives in the place of that."""

    def spell(equation: Any) -> Any:
        if equation.primitive.name not in names:
            return equation

        def definition(*operands: Any) -> list[Any]:
            return jax.tree.leaves(equation.primitive.impl(*operands, **equation.params))

        return as_call(equation, definition)

    names = _names(program)
    return rewrite(program, spell, names)


def _names(program: Any) -> list[str]:
    return [name for name in census(program) if name.startswith(("bcoo_", "bcsr_"))]
