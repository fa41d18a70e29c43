"""Phantom chains of any lengths. With bonds as the only forces, a chain's centre is a free particle
of its whole mass."""

import numpy as np

SIDE = 12
_IDS = {
    "chains": lambda number, length: number * (length > 1),
    "each": lambda number, length: number,
    "none": lambda number, length: 0,
    "one": lambda number, length: 1,
    "pairs": lambda number, length: (number + 1) // 2,
}


def phantom_chains(folder, lengths, ids="chains"):
    """Each chain's first bead has type 1 and the others type 2. A single atom has type 3."""
    rng, atoms, bonds = np.random.default_rng(1), [], []
    for number, length in enumerate(lengths, 1):
        places = SIDE * rng.random(3) + rng.normal(0, 0.3, (length, 3)).cumsum(axis=0)
        for bead, place in enumerate(places):
            kind = 3 if length == 1 else 1 + (bead > 0)
            where = " ".join(map(str, [*place % SIDE, *(place // SIDE).astype(int)]))
            atoms.append(f"{len(atoms) + 1} {_IDS[ids](number, length)} {kind} {where}")
            if bead:
                bonds.append(f"{len(bonds) + 1} 1 {len(atoms) - 1} {len(atoms)}")
    counts = [f"{len(atoms)} atoms", f"{len(bonds)} bonds", "3 atom types", "1 bond types"]
    box = [f"0 {SIDE} {axis}lo {axis}hi" for axis in "xyz"]
    lines = ["Chains\n", *counts, *box, "\nAtoms\n", *atoms, "\nBonds\n", *bonds, ""]
    (folder / "chains.data").write_text("\n".join(lines))
    return """
        atom_style bond
        atom_modify sort 0 0
        read_data chains.data
        mass * 1
        bond_style harmonic
        bond_coeff 1 10 0
        neighbor 1 nsq
        comm_modify cutoff 4
        timestep 0.02
        velocity all create 1 1
        group head type 1
        group tail type 2
        """
