"""The paper's subdiffusion problem: its method on three grids, beside the automatic fit."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import quad

import gleaux


def exact_vacf(t: float) -> float:
    """Return the Mittag-Leffler function E_{3/2}(-t^{3/2}): two poles and a branch cut."""
    poles = 4 / 3 * np.exp(-t / 2) * np.cos(np.sqrt(3) / 2 * t)
    cut = quad(
        lambda u: np.exp(-t * u**2) * u**2 / (1 + u**6), 0, np.inf, epsabs=1e-14, epsrel=1e-13
    )
    return poles - 2 / np.pi * cut[0]


t = np.linspace(0, 30, 601)
data = gleaux.Vacf(t, [exact_vacf(lag) for lag in t])
fits = {
    "tau = 1, n = 6, unconstrained": gleaux.fit(data, tau=1.0, n=6, unconstrained=True),
    "tau = 1, n = 9": gleaux.fit(data, tau=1.0, n=9),
    "tau = 0.6, n = 10": gleaux.fit(data, tau=0.6, n=10),
    "automatic": gleaux.fit(data),
}

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for label, result in fits.items():
    error = np.abs(result.model.vacf(t) - data.c)
    print(f"{label:30} N = {result.model.n_aux:2}  largest error {error.max():.1e}")
    left.semilogy(t, error, label=label)
    right.loglog(t[1:], result.model.kernel(t[1:]))
right.loglog(t[1:], 1 / np.sqrt(np.pi * t[1:]), "k:", label="exact")
left.set(xlabel="$t$", ylabel="error of the VACF", ylim=(1e-8, 0.1))
right.set(xlabel="$t$", ylabel="memory kernel")
left.legend()
right.legend()
figure.savefig("subdiffusion.png", dpi=150)
fits["automatic"].model.save("subdiffusion.gle")
