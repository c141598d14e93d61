"""Readers for the files of the public test sets, as their repositories have them."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse

from benches.public_models import Program
from jaxgp import Bounds, Linear

_INFINITE = 9e19  # the MAT files write 1e20, sometimes rounded


def quadratic_program(path: Path) -> Program:
    """A MAT file of `P`, `q`, `r` and `l <= A x <= u`, whose last rows are the bounds."""
    file = scipy.io.loadmat(path)
    cost, lower, upper = (file[key].ravel().astype(float) for key in "qlu")
    hessian, matrix = (scipy.sparse.csr_array(file[key], dtype=float) for key in "PA")
    lower[lower < -_INFINITE], upper[upper > _INFINITE] = -np.inf, np.inf
    count = len(lower) - len(cost)
    rows = Linear(matrix[:count], lower[:count], upper[:count])
    bounds = Bounds(lower[count:], upper[count:])
    return Program(hessian, cost, float(file["r"].item()), rows, bounds)


def linear_program(path: Path) -> Program:
    """An MPS file, which may be gzipped."""
    import highspy  # the tests have only SciPy's HiGHS

    reader = highspy.Highs()
    reader.silent()
    if reader.readModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS cannot read {path}")
    lp = reader.getLp()
    parts, size = lp.a_matrix_, lp.num_col_
    matrix = scipy.sparse.csc_array((parts.value_, parts.index_, parts.start_), (lp.num_row_, size))
    rows = Linear(matrix.tocsr(), np.array(lp.row_lower_), np.array(lp.row_upper_))
    bounds = Bounds(np.array(lp.col_lower_), np.array(lp.col_upper_))
    hessian = scipy.sparse.csr_array((size, size))
    return Program(hessian, np.array(lp.col_cost_), lp.offset_, rows, bounds)


def matpower_case(path: Path) -> dict[str, np.ndarray]:
    """The tables of a MATPOWER case by name, and `baseMVA`."""
    text = re.sub(r"%.*", "", path.read_text())
    found = re.findall(r"mpc\.(\w+) = \[?([-+\d\s.e;]+)", text)
    return {name: np.loadtxt(table.replace(";", "\n").splitlines()) for name, table in found}


class Expressions(NamedTuple):
    """A problem whose functions are Python expressions in `x`. Limits are lower, then upper."""

    objective: str
    rows: list[str]
    limits: np.ndarray
    bounds: np.ndarray
    sign: float
    """-1 if the objective was negated to make it a minimization."""


def jump_model(path: Path) -> Expressions:
    """A continuous model of MINLPLib.jl. The equality that defines `objvar` is solved for it."""
    text = path.read_text()
    labels = re.findall(r"\d+", _only(r"x_Idx = Any\[(.*)\]", text, path))
    text = re.sub(r"x\[(\d+)\]", lambda found: f"x[{labels.index(found[1])}]", text)
    ends: dict[str, Any] = {">=": [0], "<=": [1], "==": [0, 1], "lower": [0], "upper": [1]}
    bounds = np.tile([[-np.inf], [np.inf]], len(labels))
    low, sense, limit = _only(r"@variable\(m, (?:(\S+) <= )?x\[x_Idx\] *(\S=)? *(.*)\)", text, path)
    bounds[0], bounds[ends.get(sense, [])] = float(low or "-inf"), float(limit or "nan")
    for side, place, limit in re.findall(r"set_?(lower|upper)_?bound\(x\[(\d+)\], (.*)\)", text):
        bounds[ends[side], int(place)] = float(limit)
    found = re.findall(r"constraint\(m, \w+,(.*) (\S=) (.*)\)", text)
    rows = [(row.replace("^", "**").replace(" ", ""), *rest) for row, *rest in found]
    defining = [row for row in rows if "objvar" in row[0]]
    if len(defining) != 1 or defining[0][1] != "==" or len(re.findall("@variable", text)) > 2:
        raise ValueError(f"{path} needs continuous variables, and one equality for its objvar")
    rows.remove(defining[0])
    limits = np.tile([[-np.inf], [np.inf]], len(rows))
    for place, (_, sense, limit) in enumerate(rows):
        limits[ends[sense], place] = float(limit)
    sign = {"Min": 1.0, "Max": -1.0}[_only(r"@objective\(m, (\w+), objvar\)", text, path)]
    factor = _only(r"(-?(?:[\d.]+\*)?)objvar", defining[0][0], path)
    slope = float(factor.rstrip("*") if "*" in factor else factor + "1")
    rest = re.sub(r"[-+]?([\d.]+\*)?objvar", "", defining[0][0])
    objective = f"{-sign / slope}*(({rest})-({defining[0][2]}))"
    return Expressions(objective, [row[0] for row in rows], limits, bounds, sign)


def proven_optima(path: Path) -> dict[str, float]:
    """From a `.solu` file, in which they are the lines `=opt= name value`."""
    lines = re.findall(r"^=opt=\s+(\S+)\s+(\S+)", path.read_text(), re.M)
    return {name: float(value) for name, value in lines}


def _only(pattern: str, text: str, path: Path) -> Any:
    found = re.findall(pattern, text)
    if len(found) != 1:
        raise ValueError(f"{path} has {len(found)} matches for {pattern}, and one is needed")
    return found[0]
