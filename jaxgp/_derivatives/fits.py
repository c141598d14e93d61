"""The curvature of a sum of squares, from the derivatives of its terms."""

from collections.abc import Callable
from typing import Any

from jax import Array

from jaxgp._algebra.covariance import triangle
from jaxgp._base.arrays import gram
from jaxgp._base.either import branch, namespace
from jaxgp._engine.shared.model import GaussNewton
from jaxgp._engine.shared.protocol import Answer, Order, Request

OfParts = Callable[[int, Request], Answer]
"""Answers about one vector: the residuals, then the nonlinear rows."""


def answer(parts: OfParts, order: int, request: Request, product: Callable[..., Array]) -> Answer:
    """J'J, with the rows' curvature, and with the residuals' own if the request is `thorough`.

    A thrifty request gets neither, unless it asks for curvature.
    """
    xp, x, weights = namespace(request.x), request.x, request.weights
    first = parts(Order.JACOBIAN, request)
    if order == Order.RESIDUALS:
        return first
    count = len(first.values) - len(weights) + 1
    residuals, columns = first.values[:count], first.jacobian.T[:, :count]

    def second_order() -> tuple[Any, Any]:
        own = xp.where(request.thorough, weights[0] * residuals, 0)
        found = parts(Order.HESSIAN, request._replace(weights=xp.concatenate([own, weights[1:]])))
        return found.hessian, xp.asarray(found.evaluations)

    def flat() -> tuple[Any, Any]:
        return xp.zeros((len(x), len(x)), x.dtype), xp.zeros_like(first.evaluations)

    curved = request.thorough if request.thrift is None else request.thrift.curvature
    has_rows = len(weights) > 1 and request.thrift is None
    hessian, more = second_order() if has_rows else branch(curved, second_order, flat)
    sums = gram(xp.concatenate([columns, residuals[None]]))
    root = branch(request.thorough, lambda: triangle(columns, sums[:-1, :-1]), lambda: flat()[0])
    error = first.error
    if error is not None:
        error = product(abs(xp.concatenate([weights[0] * residuals, weights[1:]])), error)
    return Answer(
        values=xp.concatenate([sums[-1, -1:] / 2, first.values[count:]]),
        evaluations=first.evaluations + more,
        jacobian=xp.concatenate([sums[-1:, :-1], first.jacobian[count:]]),
        hessian=hessian + weights[0] * sums[:-1, :-1],
        error=error,
        gauss_newton=GaussNewton(root, hessian),
    )
