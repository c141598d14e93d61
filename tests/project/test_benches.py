"""The benchmarks' judge can refuse an answer, and their readers follow the public formats."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

import jaxgp
from benches import judge, public_files
from problems.model import Model

JUMP = """
@variable(m, objvar)
x_Idx = Any[2, 5]
@variable(m, x[x_Idx] <= 9)
set_lower_bound(x[5], 0.5)
setupperbound(x[2], 4.0)
@NLconstraint(m, e1, - (x[2])^2*x[5]+2*objvar == 6.0)
@constraint(m, e2, x[2]-x[5] >= -1.0)
@objective(m, Max, objvar)
"""
MATPOWER = """
mpc.version = '2';
mpc.baseMVA = 100.0;
% mpc.bus = [9];
mpc.bus = [
    1  3  -0.5;  % the slack bus
    2  1  1e-3;
];
"""


def test_a_solved_problem_needs_a_claim_a_feasible_point_and_the_objective():
    claims = np.array([True, False, True, True, True])
    violations, objectives = np.array([[0, 0, 2e-6, 0, np.nan], [-3, -3, -3, -2.99999, -3]])
    assert judge.solved(claims, violations, objectives, -3.0).tolist() == [True] + 4 * [False]


def test_the_violation_is_the_worst_of_bounds_and_rows():
    rows = [jaxgp.Linear(np.ones((1, 2)), upper=5.0), jaxgp.Nonlinear(np.prod, lower=0.0)]
    model = Model(np.sum, np.zeros(2), (), jaxgp.Bounds(upper=4.0), rows)
    points = np.array([[1, 1], [4.5, 0], [4, 4], [-1, 2]])
    assert [judge.violation(model, x) for x in points] == [0, 0.5, 3, 2]
    assert judge.violation(model, points[2], relative=True) == 3 / 8


def test_an_imaginary_part_breaks_an_equality_and_no_open_bound():
    model = Model(np.sum, np.zeros(2, complex), constraints=[jaxgp.Linear(np.ones((1, 2)), 1, 1)])
    assert [judge.violation(model, np.array([1 + 1j, k * 1j])) for k in (-1, 2)] == [0, 3]


def test_a_jump_model_is_solved_for_its_objective(tmp_path):
    (path := tmp_path / "model.jl").write_text(JUMP)
    model, point = public_files.jump_model(path), {"x": [2.0, 3.0]}
    assert (model.sign, eval(model.objective, point), eval(*model.rows, point)) == (-1, -9, -1)
    assert_array_equal(model.bounds, [[-np.inf, 0.5], [4, 9]])
    assert_array_equal(model.limits, [[-1], [np.inf]])
    path.write_text(JUMP + "@variable(m, b[b_Idx], Bin)")
    with pytest.raises(ValueError, match="continuous"):
        public_files.jump_model(path)


def test_only_proven_optima_are_read(tmp_path):
    (path := tmp_path / "all.solu").write_text("=opt=  one  -1.5e2\n=best=  other  3\n")
    assert public_files.proven_optima(path) == {"one": -150}


def test_a_matpower_case(tmp_path):
    (path := tmp_path / "case.m").write_text(MATPOWER)
    case = public_files.matpower_case(path)
    assert case["baseMVA"] == 100 and case["bus"].tolist() == [[1, 3, -0.5], [2, 1, 1e-3]]


def test_the_last_rows_of_a_mat_file_are_its_bounds(tmp_path):
    matrices = {"P": np.eye(2), "A": np.array([[1.0, 2], [1, 0], [0, 1]])}
    vectors = {"q": [1, 2], "r": 7, "l": [-1e20, 0, -1e20], "u": [3, 1e20, 4]}
    sparse = {name: scipy.sparse.csc_matrix(own) for name, own in matrices.items()}
    scipy.io.savemat(path := tmp_path / "qp.mat", sparse | vectors)
    program = public_files.quadratic_program(path)
    assert program.constant == 7 and program.rows.matrix.toarray().tolist() == [[1, 2]]
    assert_array_equal([program.rows.lower, program.rows.upper], [[-np.inf], [3]])
    assert_array_equal([program.bounds.lower, program.bounds.upper], [[0, -np.inf], [np.inf, 4]])
