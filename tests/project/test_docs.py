import re

import matplotlib.pyplot as plt
import pytest

import jaxgp
from tests.support import ROOT

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def code_of(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.S | re.M))


@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if code_of(page)])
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
