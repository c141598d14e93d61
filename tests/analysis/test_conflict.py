import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxgp
from benches import conflicts
from jaxgp import Bounds, Linear, Nonlinear, Status
from problems.examples import infeasible_blend


@pytest.mark.parametrize("sparse", [False, True])
def test_a_linear_conflict_is_irreducible_whatever_the_units(sparse):
    tally = conflicts.examine((6, 9), sparse, range(40))
    assert tally["irreducible"] == tally["infeasible"] > 15 and tally["wrongly marked"] == 0


def test_the_message_names_the_conflict_and_not_the_largest_units(tmp_path):
    result = infeasible_blend.main(str(tmp_path / "picture.png"))
    marked = {name for name, mark in result.conflict.constraints.items() if mark}
    assert result.status == Status.INFEASIBLE and {"protein", "fibre"} <= marked
    assert "protein" in result.message and "energy" not in result.message
    assert "conflict" in str(result.summary()) and (tmp_path / "picture.png").stat().st_size


@pytest.mark.parametrize("least", [1.0, 3.0])
def test_under_jit_limits_that_are_known_have_their_conflict_too(least):
    rows = Linear([[1e-9, 1e-9], [1, -1]], [least * 1e-9, -9])
    solve = jax.jit(lambda x0: jaxgp.run(jnp.sum, x0, bounds=Bounds(0.0, 1.0), constraints=rows))
    assert solve(np.zeros(2)).conflict.constraints[0].tolist() == [least == 3, False]


def test_linear_rows_are_known_within_a_function():
    rows = {
        "curved": Nonlinear(lambda x: x @ x, upper=100.0),
        "order": Nonlinear(lambda x: jnp.diff(x), lower=1.0),
        "span": Nonlinear(lambda x: x[2] - x[0], upper=1.0),
    }
    result = jaxgp.run(jnp.sum, np.zeros(4), constraints=rows)
    assert jax.tree.map(np.ndarray.tolist, jax.device_get(result.conflict.constraints)) == {
        "curved": False,
        "order": [True, True, False],
        "span": True,
    }
    assert "contradict" in result.message


@pytest.mark.parametrize("sparse", [False, True])
def test_a_nonlinear_conflict_is_local_and_says_so(sparse):
    rows = {
        "disc": Nonlinear(lambda x: x[:2] @ x[:2], upper=1.0),
        "idle": Nonlinear(lambda x: jnp.exp(x[2]), upper=50.0),
        "line": Linear([0, 1, 0], upper=5.0),
    }
    bounds = Bounds([2.0, -9, -9])
    result = jaxgp.run(lambda x: x @ x, np.ones(3), bounds=bounds, constraints=rows, sparse=sparse)
    assert [name for name, mark in result.conflict.constraints.items() if mark] == ["disc"]
    assert (
        result.conflict.bounds.tolist() == [True, False, False] and "only local" in result.message
    )
