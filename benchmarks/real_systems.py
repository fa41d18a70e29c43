"""Small systems with strong forces, at the timesteps that people use."""

from dataclasses import dataclass

_THREE_SITES = """Three-site water

3 atoms
2 bonds
1 angles

Coords

1 0 0 0
2 {x} {y} 0
3 -{x} {y} 0

Types

1 1
2 2
3 2

Charges

1 {oxygen}
2 {hydrogen}
3 {hydrogen}

Bonds

1 1 1 2
2 1 1 3

Angles

1 1 2 1 3

Shake Flags

1 1
2 1
3 1

Shake Atoms

1 1 2 3
2 1 2 3
3 1 2 3

Shake Bond Types

1 1 1 1
2 1 1 1
3 1 1 1
"""

_FOUR_SITES = """Four-site water

4 atoms

Coords

1 0 0 0
2 0.75695 0.58588 0
3 -0.75695 0.58588 0
4 0 0.1546 0

Types

1 1
2 2
3 2
4 3

Charges

1 0
2 0.5564
3 0.5564
4 -1.1128
"""

_ION_PAIR = """Sodium chloride

2 atoms

Coords

1 0 0 0
2 2.6 0 0

Types

1 1
2 2

Charges

1 1
2 -1
"""


def _chain(beads: int) -> str:
    """Return a straight chain."""
    numbers = range(1, beads + 1)
    sections = {
        "Coords": [f"{k} {0.97 * (k - 1):.2f} 0 0" for k in numbers],
        "Types": [f"{k} 1" for k in numbers],
        "Bonds": [f"{k} 1 {k} {k + 1}" for k in numbers[:-1]],
    }
    body = "".join(f"\n{name}\n\n" + "\n".join(rows) + "\n" for name, rows in sections.items())
    return f"Chain\n\n{beads} atoms\n{beads - 1} bonds\n{body}"


@dataclass(frozen=True)
class System:
    """`holder` is the fix that keeps its molecules rigid, if any, and `molecule` their template."""

    script: str
    temperature: float
    timestep: float
    pressure: float
    rate: float  # that a bath's friction might have
    cavity: float  # the radius that is cleared for a newcomer
    newcomer: str  # the keywords of fix deposit that make it a molecule
    molecule: str = ""
    holder: str = ""
    steps: int = 6000


def _water(molecule: str, types: int, forces: str, holder: str) -> System:
    bonded = "bond/types 1 angle/types 1 extra/bond/per/atom 2 extra/angle/per/atom 1"
    script = f"""
        units real
        atom_style full
        lattice sc 3.13
        region box block 0 4 0 4 0 4
        create_box {types} box {bonded * (types == 2)} extra/special/per/atom 2
        molecule part part.mol
        create_atoms 0 box mol part 1
        mass * 1e-100
        mass 1 15.9994
        mass 2 1.008
        neighbor 1 bin
        {forces}
        """
    keyword = "rigid move" if holder == "rigid/small" else "shake hold"
    return System(script, 300, 2, 1000, 0.01, 2.7, f"mol part {keyword}", molecule, holder)


_SPCE = """pair_style lj/cut/coul/dsf 0.27 6.2
        pair_coeff * * 0 1
        pair_coeff 1 1 0.1553 3.166
        pair_modify shift yes
        bond_style zero
        bond_coeff 1 1.0
        angle_style zero
        angle_coeff 1 109.47"""
# The fourth site is an atom of no mass in a rigid body. Constraints need the pair style's own.
_TIP4P_SITE = """pair_style lj/cut/coul/dsf 0.27 6.2
        pair_coeff * * 0 1
        pair_coeff 1 1 0.1852 3.1589
        pair_modify shift yes
        neigh_modify exclude molecule/intra all"""
_TIP4P_STYLE = """pair_style lj/cut/tip4p/long 1 2 1 1 0.1546 6.2
        pair_coeff * * 0 1
        pair_coeff 1 1 0.1852 3.1589
        pair_modify shift yes
        kspace_style pppm/tip4p 2e-4
        bond_style zero
        bond_coeff 1 0.9572
        angle_style zero
        angle_coeff 1 104.52"""
_SPCE_MOLECULE = _THREE_SITES.format(x=0.81649, y=0.57736, oxygen=-0.8476, hydrogen=0.4238)
_TIP4P_MOLECULE = _THREE_SITES.format(x=0.75695, y=0.58588, oxygen=-1.1128, hydrogen=0.5564)

MELT = System(
    """
    atom_style bond
    region box block 0 10 0 6 0 6
    create_box 1 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 8
    special_bonds fene
    molecule part part.mol
    lattice custom $(1/12) a1 10 0 0 a2 0 1.2 0 a3 0 0 1 basis 0.5 0 0
    create_atoms 0 box mol part 1 rotate 0 1 0 0
    mass 1 1
    pair_style lj/cut 1.122462
    pair_coeff * * 1 1
    pair_modify shift yes
    bond_style fene
    bond_coeff 1 30 1.5 1 1
    comm_modify cutoff 2
    """,
    temperature=1,
    timestep=0.01,
    pressure=4.5,
    rate=1,
    cavity=1,
    newcomer="",
    molecule=_chain(10),
    steps=16000,
)

CRYSTAL = System(
    """
    lattice fcc 1.05
    region box block 0 4 0 4 0 4
    create_box 1 box
    create_atoms 1 box
    mass 1 1
    pair_style lj/smooth/linear 2
    pair_coeff * * 1 1
    """,
    temperature=0.4,
    timestep=0.005,
    pressure=3,
    rate=4,
    cavity=0.5,
    newcomer="",
    steps=10000,
)

# The potential of Fumi and Tosi.
SALT = System(
    """
    units real
    atom_style full
    lattice fcc 6.4
    region box block 0 3 0 3 0 3
    create_box 2 box
    create_atoms 1 box
    lattice fcc 6.4 origin 0.5 0 0
    create_atoms 2 box
    molecule part part.mol
    mass 1 22.99
    mass 2 35.45
    set type 1 charge 1
    set type 2 charge -1
    pair_style born/coul/dsf 0.25 7.5
    pair_coeff 1 1 6.081 0.317 2.340 24.18 11.52
    pair_coeff 1 2 4.865 0.317 2.755 161.2 200.1
    pair_coeff 2 2 3.649 0.317 3.170 1669.6 3353.6
    pair_modify shift yes
    """,
    temperature=1300,
    timestep=4,
    pressure=3000,
    rate=0.004,
    cavity=4,
    newcomer="mol part",
    molecule=_ION_PAIR,
)

SYSTEMS = {
    "water, shake": _water(_SPCE_MOLECULE, 2, _SPCE, "shake"),
    "water, rattle": _water(_SPCE_MOLECULE, 2, _SPCE, "rattle"),
    "water, rigid": _water(_SPCE_MOLECULE, 2, _SPCE, "rigid/small"),
    "four-site water, shake": _water(_TIP4P_MOLECULE, 2, _TIP4P_STYLE, "shake"),
    "four-site water, rattle": _water(_TIP4P_MOLECULE, 2, _TIP4P_STYLE, "rattle"),
    "four-site water, rigid": _water(_FOUR_SITES, 3, _TIP4P_SITE, "rigid/small"),
    "melt": MELT,
    "crystal": CRYSTAL,
    "salt": SALT,
}
