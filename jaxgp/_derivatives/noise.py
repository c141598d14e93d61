"""How noisy a function's values are, from a table of differences (Moré and Wild, 2011)."""

import numpy as np
from jax import Array

from jaxgp._base.arrays import uneven
from jaxgp._base.either import branch, each, namespace, scan
from jaxgp._derivatives.gfp import Flat, axis_offsets
from jaxgp._derivatives.secants import Box
from jaxgp._engine.shared.protocol import Answer, Request

_POINTS = 8
"""On each of two lines. They give the noise to within a half, nine times in ten."""
_WIDTHS = 0.01, 1.0, 30.0, 1000.0
"""Of a line, in secants. On the first, even a bend that is narrower than a secant looks smooth. The
last is about a hundredth of a variable's size."""
_ALIKE = 10
"""A line that shows so many times the noise of the other has crossed a kink or a jump."""
_FOURTH_DIFFERENCES = np.diff(np.eye(_POINTS), 4, axis=0) / 70**0.5
"""Scaled to pass white noise unchanged. Over a short line, a smooth function has none."""


def with_noise(fun: Flat, box: Box, request: Request, found: Answer) -> Answer:
    """The answer, with the standard deviation of each value if that was asked for, or zeros."""
    if request.thrift is None:
        return found
    xp, x = namespace(request.x), request.x
    none = xp.zeros_like(found.values)

    def widen(carry: tuple[Array, Array], width: Array) -> tuple[tuple[Array, Array], Array]:
        """A value with few digits is flat over a short line, and shows its noise on a longer."""
        noise, flat = carry
        wanted = flat[0]
        new, still = branch(wanted, lambda: _measure(fun, box, request, width), lambda: carry)
        return (xp.where(flat, new, noise), flat & still), wanted

    (noise, _), used = scan(
        widen, (none, (none == 0) & request.thrift.noise), xp.asarray(_WIDTHS, x.dtype)
    )
    more = (2 * _POINTS * used.sum()).astype(np.int32)
    return found._replace(noise=noise, evaluations=found.evaluations + more)


def _measure(fun: Flat, box: Box, request: Request, width: Array) -> tuple[Array, Array]:
    """The noise, and whether half of the neighbouring values were equal.

    Both lines begin beside x, so that a kink at x itself does not pass for noise.
    """
    x, xp = request.x, namespace(request.x)
    near, far = axis_offsets(x, width * request.secant_scale, *box)
    ends = xp.stack([near * uneven(x), far * uneven(x)[::-1]])
    shares = (np.arange(2, _POINTS + 2) / (_POINTS + 1)).astype(x.dtype)
    points = x[None, None, :] + shares[None, :, None] * ends[:, None, :]
    values = each(fun, points.reshape(-1, len(x))).reshape(2, 1, _POINTS, -1)
    weights = _FOURTH_DIFFERENCES.astype(x.dtype)[None, :, :, None]
    variances = ((weights * (values - values[:, :, :1])).sum(axis=2) ** 2).mean(axis=1)
    noise = xp.sqrt(xp.minimum(variances.mean(axis=0), _ALIKE**2 * variances.min(axis=0)))
    return noise, (values[:, :, 1:] == values[:, :, :-1]).sum(axis=(0, 1, 2)) >= _POINTS
