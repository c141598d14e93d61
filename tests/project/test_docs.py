import doctest
import inspect
import math
import pkgutil
import re

import jax
import matplotlib.pyplot as plt
import pytest

import jaxgp
from tests.support import ROOT, finish, start_python

MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = {page.name: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]}
MODULES = [jaxgp.basis, jaxgp.directions, jaxgp.line_search, jaxgp.methods]
MODULES += [jaxgp, jaxgp.optax, jaxgp.scipy, jaxgp.plot]
PUBLIC = [f"{module.__name__}.{name}" for module in MODULES for name in module.__all__]
OF_OTHER_PROJECTS = {"ftol_rel", "pyproject", "toml", "curve_fit", "popt", "pcov"}
OF_OTHER_PROJECTS |= {"active_mask", "max_nfev", "jac_sparsity"}


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.S | re.M))


def test_the_readme_runs_in_a_fresh_process_with_no_flags():
    code = code_of(PAGES["README.md"])
    assert "assert " in code
    assert "CONVERGED" in finish(start_python("-c", code, optimized=True))


@pytest.mark.parametrize("name", [page.name for page in MANUAL if code_of(page)])
def test_the_code_runs_and_its_assertions_hold(name):
    code = code_of(PAGES[name])
    assert "assert " in code
    exec(compile(code, name, "exec"), {})
    plt.close("all")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!https://)([^)#]+)[^)]*\)", PAGES[name].read_text())
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_reference_shows_everything_public():
    shown = set(re.findall(r"^::: (\S+)", PAGES["reference.md"].read_text(), re.M))
    assert [name for name in PUBLIC if not {name, name.rpartition(".")[0]} & shown] == []


def has_example(name):
    return ">>>" in (pkgutil.resolve_name(name).__doc__ or "")


def test_every_public_function_has_an_example():
    functions = [n for n in PUBLIC if inspect.isfunction(inspect.unwrap(pkgutil.resolve_name(n)))]
    assert "jaxgp.basis.project" in functions
    assert [name for name in functions if not has_example(name)] == []


@pytest.mark.parametrize("name", list(filter(has_example, PUBLIC)))
def test_the_docstring_prints_what_it_shows(name):
    module = pkgutil.resolve_name(name.rpartition(".")[0])
    scope = {own: getattr(module, own) for own in module.__all__ if module is not jaxgp}
    scope |= {"math": math, "jax": jax, "jnp": jax.numpy, "jaxgp": jaxgp}
    text = pkgutil.resolve_name(name).__doc__
    example = doctest.DocTestParser().get_doctest(text, scope, name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
    plt.close("all")


def test_every_name_of_code_in_the_docs_exists():
    """Each part of a dotted name or a path is a word of the code, its paths or the examples."""
    folders = [ROOT / folder for folder in ("jaxgp", "problems", "benches", "tests")]
    sources = [path for folder in folders for path in folder.glob("**/*.py")]
    texts = [*map(code_of, MANUAL), *(path.read_text() for path in sources), *map(str, sources)]
    known = set(re.findall(r"\w+", " ".join(texts))) | OF_OTHER_PROJECTS
    cited = re.findall(r"`([A-Za-z_][\w./]*)`", " ".join(p.read_text() for p in PAGES.values()))
    assert [name for name in cited if not set(re.findall(r"\w+", name)) <= known] == []
    for name in filter(re.compile(r"(jaxgp|benches|problems)\.").match, cited):
        pkgutil.resolve_name(name)
    for name in filter(re.compile(r"_[a-z]+[./]\w").match, cited):
        pkgutil.resolve_name("jaxgp." + name.removesuffix(".py").strip("/").replace("/", "."))
