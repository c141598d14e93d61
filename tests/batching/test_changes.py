"""`run_batch` must never answer from a trace that a change has outdated."""

import collections
import dataclasses
import enum
import sys
import types
import typing

import jax
import numpy as np
import pytest

import jaxgp

FACTOR = 1.0


def variable():
    factor = 1.0

    def change(value):
        nonlocal factor
        factor = value

    return lambda v: v * factor, change


def item(container, key):
    return lambda v: v * container[key], lambda value: container.__setitem__(key, value)


def attribute(owner, read=lambda owner: owner.factor):
    return lambda v: v * read(owner), lambda value: setattr(owner, "factor", value)


@dataclasses.dataclass(slots=True)
class Slotted:
    factor: float = 1.0


class Base:
    @property
    def current(self):
        return self.factor

    def __call__(self, value):
        return value * self.current


class Derived(Base):
    pass


def inherited():
    scaler = Derived()
    return scaler, attribute(scaler)[1]


def default_argument():
    settings = {}
    return lambda v, settings=settings: v * settings["factor"], item(settings, "factor")[1]


def global_of_a_constraint():
    held = (jaxgp.Nonlinear(lambda x: FACTOR * x),)
    return lambda v: held[0].fun(v), item(globals(), "FACTOR")[1]


def imported_within():
    def solve(value):
        import sample_settings

        return value * sample_settings.factor

    return solve, attribute(sys.modules["sample_settings"])[1]


def imported_from_a_sibling():
    scope = {"__name__": "sample.model", "__package__": "sample"}
    exec("def solve(value):\n from .settings import factor\n return value * factor", scope)
    return scope["solve"], attribute(sys.modules["sample.settings"])[1]


CASES = {
    "variable": variable,
    "dict": lambda: item({}, "factor"),
    "ordered dict": lambda: item(collections.OrderedDict(), "factor"),
    "long list": lambda: item([0.0] * 5000, 7),
    "array in place": lambda: item(np.zeros(3), 1),
    "large array in place": lambda: item(np.zeros(10**6), 1),
    "opaque container": lambda: item(collections.deque([0.0]), 0),
    "namespace": lambda: attribute(types.SimpleNamespace()),
    "slots": lambda: attribute(Slotted()),
    "property": lambda: attribute(Derived(), lambda owner: owner.current),
    "class": lambda: attribute(type("Settings", (), {})),
    "module": lambda: attribute(types.ModuleType("settings")),
    "inherited method": inherited,
    "default argument": default_argument,
    "global of a constraint": global_of_a_constraint,
    "module imported within": imported_within,
    "relative import": imported_from_a_sibling,
    "by string": lambda: attribute(type("Settings", (), {}), lambda c: getattr(c, "factor", 1.0)),
}


@pytest.mark.parametrize("name", CASES)
def test_a_change_is_noticed(name, monkeypatch):
    for module in ("sample_settings", "sample", "sample.settings"):
        monkeypatch.setitem(sys.modules, module, types.ModuleType(module))
    solve, change = CASES[name]()
    for factor in (2.0, 3.0, 2.0):
        change(factor)
        assert list(jaxgp.run_batch(solve, np.ones(2))) == [factor] * 2


class Scenario(typing.NamedTuple):
    value: np.ndarray

    def __call__(self):
        return self.value * FACTOR


@pytest.mark.parametrize(
    "instances", [Scenario(np.ones(2)), jax.tree_util.Partial(lambda v: v * FACTOR, np.ones(2))]
)
def test_a_change_that_only_the_instances_reach(instances):
    def solve(instance):
        return instance()

    for factor in (2.0, 3.0, 2.0):
        globals()["FACTOR"] = factor
        assert list(jaxgp.run_batch(solve, instances)) == [factor] * 2


def test_a_closed_over_array_changed_in_place():
    factors = np.ones(2)
    for factor in (2.0, 3.0, 2.0):
        factors[1] = factor
        assert list(jaxgp.run_batch(lambda v: v * factors, np.ones(1))[0]) == [1, factor]


def test_a_table_behind_an_enum():
    prices = {}

    class Material(enum.StrEnum):
        STEEL = "steel"

        @property
        def price(self):
            return prices[self]

    def solve(amount):
        price = Material.STEEL.price
        return jaxgp.run(lambda x, price: (x - amount * price) ** 2, 0.0, (price,)).x

    for prices["steel"] in (1.0, 2.0):
        np.testing.assert_allclose(jaxgp.run_batch(solve, np.ones(2)), prices["steel"])


def test_a_jitted_solve_follows_the_rule_of_jit():
    solve, change = variable()
    jitted = jax.jit(solve)
    jaxgp.run_batch(jitted, np.ones(2))
    change(2.0)
    assert list(jaxgp.run_batch(jitted, np.ones(2))) == [jitted(np.float64(1))] * 2 == [1, 1]


def test_a_jitted_solve_is_planned_anew_for_other_types_and_after_its_cache_is_cleared():
    shift = [1.0]
    jitted = jax.jit(lambda pair: pair[0] + shift[0] + 0 * jax.random.uniform(pair[1], (), "f"))
    keys = jax.random.split(jax.random.key(0), 2)
    for dtype in (np.float64, np.float32):
        found = jaxgp.run_batch(jitted, (np.ones(2, dtype), keys))
        assert found.dtype == dtype and list(found) == [2, 2]
    shift[0] = 5.0
    jitted.clear_cache()
    assert list(jaxgp.run_batch(jitted, (np.ones(2), keys))) == [6, 6]
