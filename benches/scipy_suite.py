"""The installed SciPy's own tests of SLSQP, with its calls sent to `jaxgp.scipy.minimize`."""

import importlib.util
import sys
from typing import Any

import pytest
import scipy.optimize

import jaxgp

_minimize = scipy.optimize.minimize


def _redirect(*arguments: Any, method: Any = None, **options: Any) -> Any:
    chosen = jaxgp.scipy.minimize if str(method).lower() == "slsqp" else method
    return _minimize(*arguments, method=chosen, **options)


def main() -> None:
    scipy.optimize.minimize = _redirect
    suite = importlib.util.find_spec("scipy.optimize.tests.test_slsqp")
    assert suite is not None and suite.origin is not None
    options = ["-q", "--tb=short", "-c", "/dev/null", "-p", "no:cacheprovider"]
    sys.exit(pytest.main([suite.origin, *options]))


if __name__ == "__main__":
    main()
