"""Two days of a lossy battery beside a solar roof, written as the loop that simulates it.

The model is `problems.forms.storage`. Give a file name to save a picture of the schedule.
"""

import sys

import jax
import numpy as np

import jaxgp
from problems import forms


def main(picture: str | None = None) -> tuple[np.ndarray, jaxgp.Result]:
    days = forms.draw_days(np.random.default_rng(3))
    result = forms.storage(days).solve()
    idle = forms.run_battery(np.zeros(forms.HOURS), days)[1].sum()
    print(f"{result.message} The bill is {result.fun:.2f}, and {idle:.2f} with no battery.")
    if picture:
        import matplotlib.pyplot as plt

        figure, (top, bottom) = plt.subplots(2, figsize=(6, 4), sharex=True, layout="constrained")
        top.stairs(days[0], baseline=None, color="C3")
        top.set(ylabel="price")
        bottom.stairs(result.x, fill=True, alpha=0.4, label="flow in")
        bottom.stairs(days[1], baseline=None, color="0.4", label="load less sun")
        bottom.plot(np.r_[forms.CAPACITY / 2, result.constraints[0]], label="charge")
        bottom.set(xlabel="hour")
        bottom.legend(loc="upper left", fontsize=8)
        figure.savefig(picture, dpi=100)
    return days, result


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    main(*sys.argv[1:])
