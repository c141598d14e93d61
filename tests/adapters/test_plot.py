import matplotlib.pyplot as plt
import pytest
from numpy.testing import assert_allclose

import jaxgp
from problems import cubic, example2


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_convergence_shows_the_steps_taken():
    result = example2.model().solve(history=True)
    ax = jaxgp.plot.convergence(result)
    assert_allclose(ax.lines[0].get_ydata(), result.history.fun[: result.steps + 1])
    assert ax.figure.axes[1].get_yscale() == "log"


def test_path_shades_what_is_infeasible():
    model = example2.model()
    result = model.solve(history=True)
    ax = jaxgp.plot.path(
        result, model.fun, model.args, constraints=model.constraints, window=[(0, 6)] * 2
    )
    assert_allclose(ax.lines[0].get_xydata()[[0, -1]], [[1, 1], [4, 3]])
    (shade,) = [c.get_paths()[0] for c in ax.collections if c.filled]
    assert list(shade.contains_points([[2, 2], [5, 5], [4, 1]])) == [False, True, True]


def test_what_cannot_be_drawn_is_explained():
    with pytest.raises(ValueError, match="history=True"):
        jaxgp.plot.convergence(example2.model().solve())
    with pytest.raises(ValueError, match="two variables"):
        jaxgp.plot.path(cubic.model().solve(history=True), cubic.cost, (cubic.LINEAR,))
