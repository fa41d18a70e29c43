"""The step of `GLEIntegrator`, as a program for OpenMM's ``CustomIntegrator``.

On the CPU each of its per-DOF lines is a
pass over all atoms, whose cost hardly depends on the expression. So the program has one line for
each auxiliary variable and nine more. It derives its coefficients from ``dt`` by itself, and so
stays right when OpenMM changes the step or restores variables without a call of our methods.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from openmm import CustomIntegrator

from gleaux.model.sections import Section

# The update of a pair in place divides by a pivot, which loses as many digits as it is small.
_MIN_PIVOT = 1e-3
# The variable that holds the fingerprint. A state is loaded in the order of the names, and up to
# the first unknown one, so this must sort before all others.
MODEL = "gle_0_model"


def fingerprint_of(direct_noise: float, sections: list[Section]) -> int:
    """Return a hash of the sections, short enough for a double to hold exactly.

    It is not that of T and G, since another machine may order one model's sections otherwise.
    The numbers are rounded, so that round-off alone does not count.
    """
    rates = [direct_noise * abs(direct_noise)]
    for section in sections:
        rates += [section.noise * abs(section.noise), section.frequency, *section.on_velocity]
    fastest = max(map(abs, rates))
    text = f"{fastest:.9g} {[round(1e9 * rate / fastest) for rate in rates]}"
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])


def _literal(value: float) -> str:
    return f"({value!r})"


class Program:
    """Writes the variables and the lines of one step into a ``CustomIntegrator``.

    The midpoint rule drives the sections of `gleaux.model.sections` with u, the mean of the
    velocities before and after the bath. Z, u and the noise w are in units of sqrt(m) V. Each
    update adds a small change to the old value, so that single precision loses no slow rate.
    """

    def __init__(
        self, integrator: CustomIntegrator, direct_noise: float, sections: list[Section]
    ) -> None:
        self._integrator = integrator
        self._direct_noise, self._sections = direct_noise, sections
        self._auxiliaries = [
            f"gle_{letter}{j}"
            for j, section in enumerate(self._sections)
            for letter in "pq"[: 1 + section.is_pair]
        ]

    def write(self, fingerprint: int, kT: float) -> None:
        integrator = self._integrator
        # A checkpoint is read by position, so these come first whatever the model's size.
        integrator.addGlobalVariable(MODEL, fingerprint)
        integrator.addGlobalVariable("gle_kT", kT)
        integrator.addGlobalVariable("gle_z_kT", -1)  # which Z is in equilibrium with; -1 for no Z
        integrator.addGlobalVariable("gle_dt", 0)  # which the coefficients hold for
        integrator.addGlobalVariable("gle_in_doubt", 0)
        for name in ["gle_before", "gle_work", *self._auxiliaries]:
            integrator.addPerDofVariable(name, 0)

        with self._if(f"{MODEL} != {fingerprint}"):
            integrator.addComputeGlobal(MODEL, str(fingerprint))
            integrator.addComputeGlobal("gle_z_kT", "-1")
            integrator.addComputeGlobal("gle_dt", "0")
        if self._auxiliaries:
            self._find_lost_auxiliaries()
            self._equilibrate_auxiliaries()
        with self._if("gle_dt != dt"):
            integrator.addComputeGlobal("gle_dt", "dt")
            for j, section in enumerate(self._sections):
                self._section_coefficients(j, section)
            mean_velocity = self._mean_velocity()
        self._step(mean_velocity)

    @contextmanager
    def _if(self, condition: str) -> Iterator[None]:
        self._integrator.beginIfBlock(condition)
        yield
        self._integrator.endBlock()

    def _define(self, name: str, expression: str) -> str:
        """Add a global variable and the line that computes it, and return its name."""
        self._integrator.addGlobalVariable(name, 0)
        self._integrator.addComputeGlobal(name, expression)
        return name

    def _find_lost_auxiliaries(self) -> None:
        """Mark Z as missing if it is all zero, or not a number after a run that blew up.

        ``Context.reinitialize`` zeroes per-DOF variables but can keep global ones, so only Z
        itself can tell. A sum makes a GPU wait, so it is taken once for each call of ``step``.
        """
        integrator = self._integrator
        integrator.addGlobalVariable("gle_sum", 0)
        with self._if("gle_in_doubt != 0"):
            integrator.addComputeSum("gle_sum", "gle_p0^2")
            with self._if("gle_sum > 0"):
                integrator.addComputeGlobal("gle_in_doubt", "0")
            integrator.addComputeGlobal("gle_z_kT", "select(gle_in_doubt, -1, gle_z_kT)")
            integrator.addComputeGlobal("gle_in_doubt", "0")

    def _equilibrate_auxiliaries(self) -> None:
        """Draw Z, or take it from one temperature's equilibrium to another's.

        Cooling scales Z. Heating adds noise instead: near 0 K, Z holds mostly the friction of
        atoms that are warmer than the bath, and a ratio of temperatures would blow that up.
        """
        with self._if("gle_z_kT != gle_kT"):
            self._define("gle_keep", "step(gle_z_kT)*sqrt(min(1, gle_kT/max(gle_z_kT, 1e-300)))")
            self._define("gle_fresh", "sqrt(max(0, gle_kT - max(0, gle_z_kT)))")
            self._integrator.addComputeGlobal("gle_z_kT", "gle_kT")
            for z in self._auxiliaries:
                self._integrator.addComputePerDof(
                    z, f"select(gle_keep, gle_keep*{z}, 0) + gle_fresh*gaussian"
                )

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
                f"gle_turn{j}",
                f"turn*(1 + {_MIN_PIVOT}*step({_MIN_PIVOT} - abs(turn^2/(1 + {damping}) - 1)));"
                f"turn = dt*{_literal(section.frequency)}/2",
            )
            c_q = _literal(section.from_velocity[1])
        gain = self._define(f"gle_gain{j}", f"1/(1 + {damping} + {turn}^2)")
        self._define(f"gle_ahead{j}", f"dt/2*({c_p} + {turn}*{c_q})")
        self._define(f"gle_behind{j}", f"dt/2*({c_p} - {turn}*{c_q})")
        self._define(f"gle_loss{j}", f"{damping} - {turn}^2")  # the pivot less 1
        self._define(f"gle_taken{j}", f"dt*{g}*{gain}")
        self._define(f"gle_passed{j}", f"1 - gle_taken{j}*{g}/2")

    def _mean_velocity(self) -> str:
        """Define the coefficients of u in V, Z and the noise, and return u over sqrt(m).

        The mean force of the sections on V is linear in these and in u. Its weights are summed
        from the last section to the first, since each one's noise depends on those before it.
        """
        g_0, integrator = _literal(self._direct_noise), self._integrator
        of_u, of_w = self._define("gle_of_u", f"-({g_0}^2)/2"), self._define("gle_of_w", "0")
        for j, section in reversed(list(enumerate(self._sections))):
            g, b_p = _literal(section.noise), _literal(section.on_velocity[0])
            turn, b_q, c_q = "0", "0", "0"
            if section.is_pair:
                turn = f"gle_turn{j}"
                b_q, c_q = _literal(section.on_velocity[1]), _literal(section.from_velocity[1])
            of_p = self._define(
                f"gle_p{j}_v", f"gle_gain{j}*({b_p} - {turn}*{b_q} - dt*{g}*{of_w})"
            )
            if section.is_pair:
                self._define(f"gle_q{j}_v", f"{b_q} + {turn}*{of_p}")
            integrator.addComputeGlobal(of_w, f"{of_w} + {of_p}*{g}/2")
            integrator.addComputeGlobal(of_u, f"{of_u} + {of_p}*gle_ahead{j} + dt/2*{b_q}*{c_q}")
        integrator.addComputeGlobal(of_w, f"{of_w} + {g_0}/dt")
        response = self._define("gle_response", f"dt/(2 - dt*{of_u})")
        force = " + ".join([f"{of_w}*gle_work", *(f"{z}_v*{z}" for z in self._auxiliaries)])
        return f"gle_before + {response}*({of_u}*gle_before + ({force})/sqrt(m))"

    def _step(self, mean_velocity: str) -> None:
        """Write a kick, half a drift, the bath and half a drift.

        Each half drift ends on the constraints, and the bath acts in the plane that they leave
        there. With the plane of the step's start, as in ``LangevinMiddleIntegrator``, memory can
        heat the rotation of molecules by several per cent.
        """
        integrator = self._integrator
        integrator.addUpdateContextState()
        integrator.addComputePerDof("v", "v + dt*f/m")
        self._half_drift("v", into="gle_before")
        # Each line draws its own `gaussian`, but all variables share one number.
        integrator.addComputePerDof("gle_work", "sqrt(gle_kT*dt)*gaussian")
        integrator.addComputePerDof("v", mean_velocity)
        integrator.addConstrainVelocities()  # Z must not feel a motion that cannot take place
        for j in reversed(range(len(self._sections))):
            self._advance_section(j)
        self._half_drift("(2*v - gle_before)", into="v")

    def _half_drift(self, velocity: str, into: str) -> None:
        """Move the atoms, and store their velocity with the impulse of the constraints added."""
        integrator = self._integrator
        integrator.addComputePerDof("x", f"x + dt/2*{velocity}")
        # Taking v from the whole displacement would save a pass, but in single precision the
        # round-off of x would then heat even atoms without constraints.
        integrator.addComputePerDof("gle_work", "x")
        integrator.addConstrainPositions()
        integrator.addComputePerDof(into, f"{velocity} + (x - gle_work)*2/dt")

    def _advance_section(self, j: int) -> None:
        """Overwrite a section. Its noise follows from those before it, which are still old."""
        section, p, q = self._sections[j], f"gle_p{j}", f"gle_q{j}"
        noise = "gle_work"
        for k in range(j):
            noise = f"gle_passed{k}*({noise}) - gle_taken{k}*({self._drive(k)})"
        push = f"{_literal(section.noise / 2)}*({noise})"
        if section.is_pair:
            from_u = f"dt*{_literal(section.from_velocity[1])}*u"
            from_p = f"2*gle_turn{j}*gle_gain{j}*({self._drive(j)} + {push})"
            self._integrator.addComputePerDof(q, f"{q} + ({from_u} - {from_p}); u = sqrt(m)*v")
            push += f" + gle_turn{j}*{q}"
        change = f"2/(1 + gle_loss{j})*({push} + gle_behind{j}*u - gle_loss{j}*{p})"
        self._integrator.addComputePerDof(p, f"{p} + {change}; u = sqrt(m)*v")

    def _drive(self, j: int) -> str:
        """Return the part of the mean of p, over its gain, that is not noise."""
        from_q = f" + gle_turn{j}*gle_q{j}" if self._sections[j].is_pair else ""
        return f"gle_p{j}{from_q} + gle_ahead{j}*u"
