import re

import matplotlib.pyplot as plt
import pytest

import jaxgp
from tests.support import ROOT, finish, start_python

MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = {page.name: page for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]}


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
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", PAGES[name].read_text())
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_reference_names_everything_public():
    modules = [jaxgp.basis, jaxgp.directions, jaxgp.line_search, jaxgp.methods]
    modules += [jaxgp, jaxgp.optax, jaxgp.scipy, jaxgp.plot]
    reference = PAGES["reference.md"].read_text()
    assert [n for m in modules for n in m.__all__ if not re.search(rf"[`.]{n}\b", reference)] == []
