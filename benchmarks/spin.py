"""The cost of a bath on translation and spin, beside fix langevin with its own for the spin."""

from pathlib import Path

from harness import chain_model, compare, table

# The particles' size, their integrator, and the keyword of fix langevin.
_KINDS = {
    "sphere": ("diameter 1", "nve/sphere", "omega yes"),
    "ellipsoid": ("shape 1 1.5 2 quat/random 1", "nve/asphere", "angmom 3.33"),
}


def _free_particles(kind: str, count: int) -> str:
    return f"""
        atom_style {kind}
        atom_modify sort 0 0
        region box block 0 100 0 100 0 100
        create_box 1 box
        create_atoms 1 random {count} 1 NULL
        set group all {_KINDS[kind][0]}
        set group all mass 80
        neighbor 0 nsq
        neigh_modify once yes
        timestep 1e-5
        """


def run(folder: Path) -> None:
    """Print the cost with N = 9 for both motions, under the midpoint rule."""
    chain_model(9).save(model := folder / "9.gle")
    bath = f'fix bath all gle/aux 1 1 7 "{model}" spin "{model}" integrator midpoint'
    rows = []
    for kind, (_, mover, keyword) in _KINDS.items():
        fixes = {
            "langevin": f"fix move all {mover}\nfix bath all langevin 1 1 1 7 {keyword}",
            "yes": bath,
            "no": f"fix move all {mover}\n{bath} integrate no",
        }
        for count in (1_024, 32_768, 500_000):
            times = compare({name: _free_particles(kind, count) + fixes[name] for name in fixes})
            peer = times.pop("langevin")
            ratios = [time.over(peer) for time in times.values()]
            rows.append([f"{count:,} {kind}s", peer.cell(1e9 / count), *ratios])
    header = ["Particles", "`fix langevin`, ns", "`integrate yes`", "`integrate no`"]
    table("A step with spin, over that of fix langevin", header, rows)
