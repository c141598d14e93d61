"""Which route a problem takes first, and with which reformulation."""

import math
from typing import NamedTuple

from jaxgp._derivatives.products import product_oracle
from jaxgp._problem.degree import is_quadratic
from jaxgp._problem.flatten import Statement, check_dense_size, fits_dense_algebra
from jaxgp._problem.sparsity import FEWEST_VARIABLES
from jaxgp._reformulate.epigraph import Epigraph
from jaxgp._reformulate.protocol import AsWritten, Flat, Refused
from jaxgp._reformulate.split import Split
from jaxgp._solve.costs import Costs
from jaxgp._solve.routes import TOO_MANY_ROWS, Setup, interior, set_up, sparse_plan
from jaxgp._solve.settings import Settings
from jaxgp._status import Route

PRACTICAL = 1000
"""Up to so many variables, a dense solve takes seconds."""
_MOST_FOR_CHOICE = 2000
"""Past this many, dense algebra takes minutes, so any sparse plan is better."""
MOST_FOR_PATTERN = 250_000
"""Past this many, planning the factors alone would take longer than a matrix-free solve."""
_ADVICE = "Try fewer or aggregated rows, bounds in place of rows, or a sparser formulation."


class Choice(NamedTuple):
    reformulation: AsWritten
    setup: Setup

    @property
    def route(self) -> Route:
        return self.setup.engine.route


def choose_route(statement: Statement, settings: Settings) -> Choice:
    """Raises a `ValueError` with the reasons, if there is none."""
    for name in ("sparse", "matrix_free"):
        if getattr(settings, name) and not settings.is_default:
            raise ValueError(f'{name}=True needs the default method and jacobian="jacfwd"')
    if settings.sparse and settings.matrix_free:
        raise ValueError("sparse=True and matrix_free=True force different routes: pass one")
    if not settings.is_default:
        return _dense(AsWritten(Flat(statement, folded=False)), settings, [])
    if settings.sparse or settings.matrix_free:
        return _forced(Flat(statement, folded=True), settings)
    if statement.size >= FEWEST_VARIABLES:
        return _large(Flat(statement, folded=True), settings)
    # With few variables of its own, only its kinks can make a problem sparse.
    epigraph, reasons = Epigraph(Flat(statement, folded=False)), list[str]()
    if settings.sparse is None and epigraph.smooth.shape[0] >= FEWEST_VARIABLES:
        found = _sparse(refolded(epigraph, True), None, reasons)
        return found or _dense(epigraph, settings, reasons)
    return _dense(epigraph, settings, reasons)


def refolded(own: AsWritten, folded: bool) -> AsWritten:
    flat = own.flat.refolded(folded)
    return own if flat is own.flat else type(own)(flat)


def _forced(flat: Flat, settings: Settings) -> Choice:
    name, route = (
        ("sparse", Route.INTERIOR) if settings.sparse else ("matrix_free", Route.MATRIX_FREE)
    )
    own = Epigraph(flat) if settings.sparse else Split(flat)
    try:
        return Choice(own, set_up(route, own.smooth, settings))
    except Refused as reason:
        raise ValueError(f"{name}=True does not suit this problem. {reason}") from None


def _large(flat: Flat, settings: Settings) -> Choice:
    """The interior route if it is cheap, then the matrix-free one if that is, and else SQP."""
    costs, epigraph, reasons = Costs.of(flat.functions), Epigraph(flat), list[str]()
    wide = settings.matrix_free is None and costs.matrix_free < math.inf
    if wide and costs.size > MOST_FOR_PATTERN and (found := _wide(flat, settings, [])):
        return found
    own: AsWritten = epigraph
    if wide and _splits(epigraph, costs) and not _sparse(AsWritten(flat), costs, []):
        own = AsWritten(flat)
    elif settings.sparse is None and (
        found := _sparse(own, costs if wide and not own.replaces else None, reasons)
    ):
        return found
    too_large = not fits_dense_algebra(*own.smooth.shape)
    if wide and (too_large or (settings.sparse is None and _prefers_products(own, costs))):
        if found := _wide(flat, settings, reasons):
            return found
    elif not wide and settings.matrix_free is None:
        reasons.append(TOO_MANY_ROWS)
    return _dense(epigraph, settings, [*reasons, _ADVICE])


def _splits(epigraph: Epigraph, costs: Costs) -> bool:
    """Whether a wide problem has no convex kink but `abs` of its variables."""
    form = epigraph.form
    if form is None or epigraph.smooth.shape[0] <= _MOST_FOR_CHOICE or not costs.favour_matrix_free:
        return False
    found = Split(epigraph.flat).magnitudes
    return found is not None and len(found.places) == form.variables


def _prefers_products(own: AsWritten, costs: Costs) -> bool:
    """Up to a point, dense algebra is worth more for a fit, a quadratic program or kinks."""
    functions, size = own.smooth.functions, own.smooth.shape[0]
    special = functions.is_fit or own.replaces or is_quadratic(functions.program, True)
    spared = special and size <= (_MOST_FOR_CHOICE if own.replaces else PRACTICAL)
    return costs.favour_matrix_free and not spared


def _sparse(own: AsWritten, rival: Costs | None, reasons: list[str]) -> Choice | None:
    """A `rival` could go without matrices."""
    smooth = own.smooth
    try:
        plan = sparse_plan(smooth.functions, smooth.shape[0] > _MOST_FOR_CHOICE and rival is None)
    except Refused as reason:
        reasons.append(str(reason))
        return None
    undercut = rival and rival.undercuts(plan) and product_oracle(smooth.functions)
    return None if undercut else Choice(own, interior(smooth, plan))


def _wide(flat: Flat, settings: Settings, reasons: list[str]) -> Choice | None:
    split = Split(flat)
    try:
        return Choice(split, set_up(Route.MATRIX_FREE, split.smooth, settings))
    except Refused as reason:
        reasons.append(str(reason))
        return None


def _dense(own: AsWritten, settings: Settings, reasons: list[str]) -> Choice:
    check_dense_size(*own.smooth.shape, " ".join(reasons))
    own = refolded(own, False)
    return Choice(own, set_up(Route.PROJECTION, own.smooth, settings))
