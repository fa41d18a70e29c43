"""fix gle/solvent on bead-spring chains: beside their explicit solvent, fix srd and a plain bath,
and its growth with the system."""

import re
from pathlib import Path

import numpy as np

import gleaux
from harness import chain_model, compare, lammps_output, spread, table

# Twelve chains of 20 beads fill 240 of 16^3 sites. The others hold the explicit solvent.
_SITES, _CHAINS, _BEADS, _SPACING = 16, 12, 20, 0.7 ** (-1 / 3)
_EDGE = _SITES * _SPACING
_SRD_IN_A_CELL = 5


def _chains(folder: Path, style: str = "bond") -> str:
    """Return a box with hairpins on the sites. Their attraction stands in for the solvent's."""
    sites = [(k, 0) for k in range(_BEADS // 2)] + [(k, 1) for k in reversed(range(_BEADS // 2))]
    coords = "".join(f"{n} {x * _SPACING} {y * _SPACING} 0\n" for n, (x, y) in enumerate(sites, 1))
    (molecule := folder / "hairpin.mol").write_text(
        f"Hairpin\n\n{_BEADS} atoms\n{_BEADS - 1} bonds\n\nCoords\n\n{coords}\nTypes\n\n"
        + "".join(f"{n} 1\n" for n in range(1, _BEADS + 1))
        + "\nBonds\n\n"
        + "".join(f"{n} 1 {n} {n + 1}\n" for n in range(1, _BEADS))
    )
    centres = [(4.5 + 5 * (k % 2), 1.5 + 5 * (k % 3), 1 + 4 * (k // 3)) for k in range(_CHAINS)]
    created = "\n".join(
        f"create_atoms 0 single {x} {y} {z} mol chain 1 rotate 0 0 0 1" for x, y, z in centres
    )
    return f"""atom_style {style}
        {"atom_modify first beads" * ("sphere" in style)}
        lattice sc 0.7
        region box block 0 {_SITES} 0 {_SITES} 0 {_SITES}
        create_box 2 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 6
        special_bonds fene
        molecule chain "{molecule}"
        {created}
        group beads type 1
        mass * 1
        {"set group all diameter 0.9" * ("sphere" in style)}
        {"set group all mass 1" * ("sphere" in style)}
        bond_style fene
        bond_coeff 1 30 1.5 1 1
        pair_style lj/cut 1.8
        pair_coeff * * 0.28 1
        neighbor 0.6 bin
        neigh_modify delay 0
        timestep 0.008
        """


def _coiled(folder: Path, style: str = "bond", copies: int = 1) -> str:
    return f"""{_chains(folder, style)}
        fix move all nve
        fix coil all langevin 1 1 2 1
        run 5000 post no
        unfix coil
        unfix move
        replicate {copies} {copies} {copies}
        """


def _explicit(folder: Path) -> str:
    return f"""{_chains(folder)}
        create_atoms 2 box
        group liquid type 2
        delete_atoms overlap 0.1 liquid beads
        pair_style lj/cut 1.122462
        pair_coeff * * 1 1
        neighbor 0.45 bin
        neigh_modify delay 4 every 2
        comm_modify cutoff 1.6
        velocity all create 1 1 loop geom
        fix move all nve
        fix heat all temp/berendsen 1 1 0.5
        run 500 post no
        """


def _srd(folder: Path) -> str:
    """Cells as wide as a bead are the coarsest, and so the cheapest, that it can use."""
    cells = round(_EDGE)
    return f"""{_coiled(folder, "hybrid bond sphere")}
        create_atoms 2 random {_SRD_IN_A_CELL * cells**3} 1 NULL
        group liquid type 2
        set group liquid diameter 0
        set group liquid mass {0.66 / _SRD_IN_A_CELL}
        pair_coeff 1 2 0 1 0.46
        pair_coeff 2 2 0 1 0
        delete_atoms overlap 0.46 liquid beads
        pair_coeff 1 2 0 1 0
        velocity liquid create 1 1 loop geom
        neighbor 0.6 multi
        neigh_modify include beads
        comm_modify mode multi group beads vel yes
        fix move beads nve
        fix liquid liquid srd 10 beads 1 {_EDGE / cells} 1 collision slip inside ignore &
            overlap yes bounce 1 tstat yes shift yes 1 search 0.5
        """


def _bath(folder: Path, width: float | None, n_aux: int = 0) -> str:
    """Plain friction, or a memory with as much friction and the rates of a bead's."""
    chain = chain_model(n_aux)
    rate = 4 * chain.diffusion
    model = folder / f"beads{n_aux}.gle"
    gleaux.Model(rate * chain.T, np.sqrt(rate) * chain.G).save(model)
    bath = f'fix bath all gle/aux 1 1 7 "{model}"'
    if width is None:
        return bath
    return f"fix water all gle/solvent 1 1 3 0.659 1.2 {width}\n{bath} solvent water"


def beside_others(folder: Path) -> None:
    scripts = {"Explicit solvent": _explicit(folder), "`fix srd`": _srd(folder)}
    for name, width in (("No solvent", None), ("Width 1", 1), ("Width 0.7", 0.7)):
        scripts[name] = _coiled(folder) + _bath(folder, width, 4)
    times = compare(scripts, 0.4)
    explicit, plain = times["Explicit solvent"], times["No solvent"]
    rows = [[name, t.cell(1e6), t.over(explicit), t.over(plain)] for name, t in times.items()]
    header = ["Run", "µs per step", "Over the explicit solvent", "Over the plain bath"]
    table("240 beads, with N = 4", header, rows)


def growth(folder: Path) -> None:
    """The modes alone are the work that every rank repeats."""
    rows = []
    for copies in (1, 3, 8):
        script = _coiled(folder, copies=copies) + _bath(folder, 1, 4)
        output = lammps_output(f"{script}\nrun 0", folder)
        modes, cycle = map(int, re.findall(r"has (\d+) modes.* once in (\d+)", output)[0])
        memory = 2**20 * float(re.findall(r"\| (\S+) Mbytes", output)[-1])
        empty = f"""region box block {f"0 {copies * _EDGE} " * 3}
            create_box 1 box
            mass 1 1
            neighbor 0 nsq
            fix water all gle/solvent 1 1 3 0.659 1.2 1 every 1 check no"""
        times = compare({"step": script, "modes": empty}, 0.5)
        beads = _CHAINS * _BEADS * copies**3
        share = spread(100 * times["modes"].rounds / cycle / times["step"].rounds)
        costs = [times["step"].cell(1e9 / beads), times["modes"].cell(1e9 / modes), share]
        rows.append([f"{beads:,}", f"{modes:,}", str(cycle), *costs, f"{memory / 2**20:.0f}"])
    header = ["Beads", "Modes", "Cycle", "A step, ns per bead", "The modes' step, ns per mode"]
    table("Width 1", [*header, "Its share of the run, %", "All memory, MiB"], rows)


def run(folder: Path) -> None:
    beside_others(folder)
    growth(folder)
