"""What each route runs on: an engine, an oracle, a second-order check and a linear solver."""

import math
from typing import NamedTuple

from jaxgp._backend.tracing import LONG_PROGRAM, Functions
from jaxgp._certificate.dense import DenseCurvature
from jaxgp._certificate.matrix_free import ProductCurvature
from jaxgp._certificate.second_order import Curvature
from jaxgp._certificate.sparse import SparseCurvature
from jaxgp._derivatives.coloured import ColouredOracle
from jaxgp._derivatives.oracle import Oracle, exact_oracle
from jaxgp._derivatives.products import product_oracle
from jaxgp._engine.interior.method import Interior
from jaxgp._engine.matrix_free.method import MatrixFree
from jaxgp._engine.shared.protocol import Engine, Order
from jaxgp._engine.sqp.method import Sqp
from jaxgp._problem.degree import is_quadratic
from jaxgp._problem.flatten import fits_dense_algebra
from jaxgp._problem.sparsity import Refusal, SparsePlan, plan_sparse
from jaxgp._reformulate.protocol import Refused, Smooth
from jaxgp._sensitivity import dense, quadratic
from jaxgp._sensitivity.matrix_free import ProductSolver
from jaxgp._sensitivity.sparse import SparseSolver
from jaxgp._sensitivity.system import LinearSolver
from jaxgp._solve.costs import Costs, warn_if_slow
from jaxgp._solve.settings import Settings
from jaxgp._status import Route

TOO_MANY_ROWS = "It has too many rows for the matrix-free route."


class Setup(NamedTuple):
    engine: Engine
    oracle: Oracle
    curvature: Curvature
    solver: LinearSolver
    quadratic: Functions | None = None
    """The functions, if the quadratic route can take them."""


def set_up(route: Route, smooth: Smooth, settings: Settings) -> Setup:
    """Raises `Refused` if the route cannot take the functions."""
    if route == Route.MATRIX_FREE:
        return _matrix_free(smooth)
    if route == Route.INTERIOR:
        return interior(smooth, sparse_plan(smooth.functions, forced=True))
    return _dense(smooth, settings)


def _dense(smooth: Smooth, settings: Settings) -> Setup:
    if not fits_dense_algebra(*smooth.shape):
        raise Refused("It is too large for dense algebra.")
    functions, paired = smooth.functions, smooth.paired
    warn_if_slow(Costs.of(functions).dense, "With few rows, matrix_free=True may be quicker.")
    exact = exact_oracle(functions).exact if settings.exact else Order.VALUES
    oracle = Oracle(functions, exact, original=smooth.original)
    is_program = bool(settings.is_default and paired and is_quadratic(paired.program))
    fitting = functions.is_fit and not is_program  # a linear fit is exact
    engine = settings.classic or Sqp(fitting, thrifty=not settings.exact)
    if is_program and not functions.is_fit:
        return Setup(engine, oracle, DenseCurvature(), quadratic.solve, paired)
    return Setup(engine, oracle, DenseCurvature(), dense.solve)


def _matrix_free(smooth: Smooth) -> Setup:
    if (cost := Costs.of(smooth.functions).matrix_free) == math.inf:
        raise Refused(TOO_MANY_ROWS)
    if (oracle := product_oracle(smooth.functions)) is None:
        raise Refused("The matrix-free route needs reverse mode, which a while_loop does not have.")
    warn_if_slow(cost, "Fewer rows or a looser tol would shorten it.")
    exact = oracle.exact == Order.HESSIAN
    return Setup(MatrixFree(exact), oracle, ProductCurvature(), ProductSolver(exact))


def sparse_plan(functions: Functions, forced: bool) -> SparsePlan:
    """Unless it is `forced`, it has to beat dense algebra."""
    too_long = not forced and functions.program.primitives.total() > 2 * LONG_PROGRAM
    slow = Refusal("its second derivatives would take minutes to compile")
    if isinstance(plan := slow if too_long else plan_sparse(functions, forced), Refusal):
        raise Refused(f"Sparse algebra cannot solve it, because {plan.reason}.")
    return plan


def interior(smooth: Smooth, plan: SparsePlan) -> Setup:
    functions, ldl = smooth.functions, plan.ldl
    oracle = ColouredOracle(
        functions, Order.HESSIAN, plan.colouring, plan.of_parts, original=smooth.original
    )
    engine = Interior(ldl, is_quadratic(functions.program, True))
    return Setup(engine, oracle, SparseCurvature(ldl), SparseSolver(ldl))
