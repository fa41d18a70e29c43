"""The implicit midpoint step of one model, as expressions for a ``CustomIntegrator``."""

import hashlib

from openmm import CustomIntegrator

from gleaux.model import Model
from gleaux.model.sections import Section, in_sections

# The update of a pair in place divides by a pivot, which loses as many digits as it is small.
_MIN_PIVOT = 1e-3
# Stands in for a share of the noise that is exactly 0, by which one could not divide.
_LEAST_SHARE = 1e-12


def short_hash(content: bytes) -> int:
    """Return a hash that a double can hold exactly."""
    return int.from_bytes(hashlib.sha256(content).digest()[:6])


def fingerprint_of(model: Model) -> int:
    """Return a hash of a model's sections.

    It is not that of T and G, since another machine may order one model's sections otherwise.
    The numbers are rounded, so that round-off alone does not count.
    """
    direct_noise, sections = in_sections(model)
    rates = [direct_noise * abs(direct_noise)]
    for section in sections:
        rates += [section.noise * abs(section.noise), section.frequency, *section.on_velocity]
    fastest = max(map(abs, rates))
    return short_hash(f"{fastest:.9g} {[round(1e9 * rate / fastest) for rate in rates]}".encode())


def _literal(value: float) -> str:
    return f"({value!r})"


class MidpointRule:
    """The rule drives the sections of `gleaux.model.sections` with u, the mean of the velocities
    before and after the bath. Z, u and the noise w are in units of sqrt(m) V. Each update adds a
    small change to the old value, so that single precision loses no slow rate.

    The names of its global variables start with `prefix`.

    Attributes:
        auxiliaries: The per-DOF variables that hold Z: the first of those `shared`, or its own.
    """

    def __init__(
        self,
        integrator: CustomIntegrator,
        model: Model,
        prefix: str,
        shared: list[str] | None = None,
    ) -> None:
        self._integrator, self._prefix = integrator, prefix
        self._direct_noise, self._sections = in_sections(model)
        labels = [
            f"{letter}{j}"
            for j, section in enumerate(self._sections)
            for letter in "pq"[: 1 + section.is_pair]
        ]
        self.auxiliaries = (shared or [prefix + label for label in labels])[: len(labels)]
        self._z = dict(zip(labels, self.auxiliaries, strict=True))

    @property
    def inertia(self) -> str:
        """The factor by which the bath's friction lessens the effect of an impulse on u."""
        return f"(1 - dt/2*{self._prefix}of_u)"

    def define_coefficients(self) -> None:
        """Add the global variables, and the lines that compute them for the step ``dt``."""
        for j, section in enumerate(self._sections):
            self._section_coefficients(j, section)
        self._force_coefficients()
        self._fold_weights()

    def _define(self, label: str, expression: str) -> str:
        """Add a global variable and the line that computes it, and return its name."""
        name = self._prefix + label
        self._integrator.addGlobalVariable(name, 0)
        self._integrator.addComputeGlobal(name, expression)
        return name

    def _section_coefficients(self, j: int, section: Section) -> None:
        """Define what the midpoint rule makes of a section at the step h = dt.

        With turn = h frequency / 2, the mean of p over the step is

            gain (p + turn q + ahead u + g w / 2),  or  (p + turn q' + behind u + g w / 2) / pivot

        in terms of the old q or of the new q'.
        """
        g, c_p = _literal(section.noise), _literal(section.from_velocity[0])
        damping, turn, c_q = f"dt*{g}^2/4", "0", "0"
        if section.is_pair:
            # The pivot vanishes at a turn of 1 or more, where the step is far too long for this
            # mode. Any frequency obeys the fluctuation-dissipation theorem, so move it a little.
            turn = self._define(
                f"turn{j}",
                f"turn*(1 + {_MIN_PIVOT}*step({_MIN_PIVOT} - abs(turn^2/(1 + {damping}) - 1)));"
                f"turn = dt*{_literal(section.frequency)}/2",
            )
            c_q = _literal(section.from_velocity[1])
        gain = self._define(f"gain{j}", f"1/(1 + {damping} + {turn}^2)")
        self._define(f"ahead{j}", f"dt/2*({c_p} + {turn}*{c_q})")
        self._define(f"behind{j}", f"dt/2*({c_p} - {turn}*{c_q})")
        self._define(f"loss{j}", f"{damping} - {turn}^2")  # the pivot less 1
        # The section hands on a share of its noise, less dt g gain (p + turn q + ahead u). `passed`
        # is the product of the shares so far, and `taken` is relative to that.
        earlier = f"{self._prefix}passed{j - 1}" if j else "1"
        share = f"select(share, share, {_LEAST_SHARE}); share = 1 - dt*{g}^2*{gain}/2"
        passed = self._define(f"passed{j}", f"{earlier}*{share}")
        self._define(f"taken{j}", f"dt*{g}*{gain}/{passed}")

    def _force_coefficients(self) -> None:
        """Define the weights of u, Z and the noise in the mean force of the sections on V.

        They are summed from the last section to the first, since each one's noise depends on those
        before it.
        """
        g_0, integrator, own = _literal(self._direct_noise), self._integrator, self._prefix
        of_u, of_w = self._define("of_u", f"-({g_0}^2)/2"), self._define("of_w", "0")
        for j, section in reversed(list(enumerate(self._sections))):
            g, b_p = _literal(section.noise), _literal(section.on_velocity[0])
            turn, b_q, c_q = "0", "0", "0"
            if section.is_pair:
                turn = f"{own}turn{j}"
                b_q, c_q = _literal(section.on_velocity[1]), _literal(section.from_velocity[1])
            of_p = self._define(f"p{j}_v", f"{own}gain{j}*({b_p} - {turn}*{b_q} - dt*{g}*{of_w})")
            if section.is_pair:
                self._define(f"q{j}_v", f"{b_q} + {turn}*{of_p}")
            integrator.addComputeGlobal(of_w, f"{of_w} + {of_p}*{g}/2")
            integrator.addComputeGlobal(of_u, f"{of_u} + {of_p}*{own}ahead{j} + dt/2*{b_q}*{c_q}")
        integrator.addComputeGlobal(of_w, f"{of_w} + {g_0}/dt")
        self._define("response", f"dt/(2 - dt*{of_u})")

    def _fold_weights(self) -> None:
        """Overwrite the coefficients with the fewest that `advanced` needs, since the CPU evaluates
        those of every bath in each line. With w the model's own noise, they then give

            push = passed_j (w - sum over k < j of taken_k (p_k + turn_k q_k)),
            q' = q + ahead u - gain (p + turn q + push),
            p' = p + (2 - loss) (push + turn q' + behind u) - loss p.
        """
        own, compute = self._prefix, self._integrator.addComputeGlobal
        for j, section in reversed(list(enumerate(self._sections))):
            passed, ahead, behind, gain, loss = (
                f"{own}{name}{j}" for name in ("passed", "ahead", "behind", "gain", "loss")
            )
            earlier = f"{own}passed{j - 1}" if j else "1"
            compute(passed, f"{_literal(section.noise / 2)}*{earlier}")
            through_noise = " + ".join(f"{own}taken{k}*{own}ahead{k}" for k in range(j)) or "0"
            for weight in (ahead, behind):
                compute(weight, f"{weight} - {passed}*({through_noise})")
            compute(loss, f"2*{loss}/(1 + {loss})")
            if section.is_pair:
                compute(gain, f"2*{own}turn{j}*{gain}")
                compute(ahead, f"dt*{_literal(section.from_velocity[1])} - {gain}*{ahead}")

    def mean_velocity(self, before: str, noise: str) -> str:
        """Return u over sqrt(m), from the velocity before the bath and the old Z."""
        own = self._prefix
        pulls = (f"{own}{label}_v*{z}" for label, z in self._z.items())
        force = " + ".join([f"{own}of_w*{noise}", *pulls])
        return f"{before} + {own}response*({own}of_u*{before} + ({force})*(1/sqrt(m)))"

    def advanced(self, z: str, noise: str) -> str:
        """Return the new value of a variable in terms of ``u``. Those after it must be new, and
        those before it still old, since its noise follows from them."""
        if z not in self.auxiliaries:
            return z
        own, label = self._prefix, list(self._z)[self.auxiliaries.index(z)]
        j = int(label[1:])
        section = self._sections[j]
        taken = (f"{own}taken{k}*({self._drive(k)})" for k in range(j))
        push = f"{own}passed{j}*({' - '.join([noise, *taken])})"
        if label.startswith("q"):
            return f"{z} + ({own}ahead{j}*u - {own}gain{j}*({self._drive(j)} + {push}))"
        if section.is_pair:
            push += f" + {own}turn{j}*{self._z[f'q{j}']}"
        return f"{z} + ((2 - {own}loss{j})*({push} + {own}behind{j}*u) - {own}loss{j}*{z})"

    def _drive(self, j: int) -> str:
        """Return the part of the mean of p, over its gain, that Z gives."""
        own = self._prefix
        from_q = f" + {own}turn{j}*{self._z[f'q{j}']}" if self._sections[j].is_pair else ""
        return f"{self._z[f'p{j}']}{from_q}"
