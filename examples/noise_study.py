"""The noise study of the paper's section 3.3: its three grids, beside the automatic fit.

The data are VACFs of a colloid from runs of three lengths. The longest serves as the truth.
"""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gleaux
from gleaux.volterra import volterra_kernel

DATA = Path(__file__).parent / "data"
RUNS = {
    "low": DATA / "colloid_8000.txt",
    "medium": DATA / "colloid_1000.txt",
    "high": DATA / "colloid_100.txt",
}
METHODS = {
    "tau = 0.06": {"tau": 0.06, "n": 25},
    "tau = 0.1": {"tau": 0.1, "n": 15},
    "tau = 0.2": {"tau": 0.2, "n": 8},
    "automatic": {},
}

warnings.simplefilter("ignore", gleaux.GleauxWarning)  # the table shows n and the errors
truth = gleaux.read_vacf(RUNS["low"])
lags, true_kernel = volterra_kernel(truth, 1.5)

figure, panels = plt.subplots(2, 3, figsize=(12, 7), sharey="row", layout="constrained")
print("noise   method       n   N  rms error of: VACF  kernel / K(0)")
for (level, file), (top, bottom) in zip(RUNS.items(), panels.T, strict=True):
    data = gleaux.read_vacf(file)
    top.plot(data.t, data.normalised, color="0.8", linewidth=4, label="data")
    for method, grid in METHODS.items():
        try:
            result = gleaux.fit(data, **grid)
        except gleaux.FitError:
            print(f"{level:7} {method:10}  no valid model")
            continue
        vacf, kernel = result.model.vacf(truth.t), result.model.kernel(lags)
        errors = np.sqrt(
            [np.mean((vacf - truth.normalised) ** 2), np.mean((kernel - true_kernel) ** 2)]
        )
        sizes = f"{result.n or '-':>3} {result.model.n_aux:3}"
        print(f"{level:7} {method:10} {sizes} {errors[0]:19.4f} {errors[1] / true_kernel[0]:14.4f}")
        colour = f"C{list(METHODS).index(method)}"
        top.plot(truth.t, vacf, color=colour, linewidth=1, label=method)
        bottom.plot(lags, kernel, color=colour, linewidth=1)
    top.plot(truth.t, truth.normalised, "k:", label="longest run")
    bottom.plot(lags, true_kernel, "k:")
    top.set(title=f"{level} noise", ylabel="$C(t) / C(0)$")
    bottom.set(xlabel="$t$", ylabel="$K(t)$", ylim=(-20, 50))
    top.legend()
figure.savefig("noise_study.png", dpi=150)
