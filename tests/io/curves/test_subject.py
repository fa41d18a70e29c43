"""What a file says that its curve has measured."""

import numpy as np
import pytest
from curve_files import rows

import gleaux
from gleaux.io.curves.writing import write_curves
from models import SMALL

T = 0.05 * np.arange(200)
TABLE = rows(T, SMALL.vacf(T))


def subject(curve):
    motion, particles = curve.facts["motion"], curve.facts.get("particles")
    return motion.value, motion.source == "file", particles and particles.value


HEADERS = {
    "# Angular VACF by fix gle/vacf: 8 atom(s) of group all\n# t vacf": ("spin", True, "atoms"),
    "# Angular VACF of a.dump: 8 atom(s), mean of x, y, z\n# t vacf": ("spin", True, "atoms"),
    "# VACF by fix gle/vacf: 8 atom(s) of group spin\n# t vacf": ("translation", True, "atoms"),
    "# VACF of spin_vacf.dump: 8 atom(s)\n# t vacf": ("translation", True, "atoms"),
    "# VACF of a.dump: 2 centres of mass of 8 atom(s)\n# t vacf": ("translation", True, "centres"),
    "# VACF by fix gle/vacf: 2 centre(s) of mass of group a": ("translation", True, "centres"),
    "# Angular velocity autocorrelation function\n# t C": ("spin", True, None),
    "# rotational VACF\n# t(ps) C(1/ps^2)": ("spin", True, None),
    "# t omega_acf": ("spin", True, None),
    "# t(ps) vacf(rad^2/ps^2)": ("spin", True, None),
    "# Translational and rotational VACF\n# t vacf_rot": ("spin", True, None),
    "# Translational and rotational VACF\n# t vacf_trans": ("translation", True, None),
    "# Translational and rotational VACF\n# t vacf": ("translation", False, None),
    "# VACF of a protein, with rotation removed\n# t vacf": ("translation", False, None),
    "# Center-of-mass VACF\n# t C": ("translation", False, "centres"),
    "# t vacf_com": ("translation", False, "centres"),
    "# VACF, with the centre of mass motion removed\n# t C": ("translation", False, None),
    "# t vacf": ("translation", False, None),
}


@pytest.mark.parametrize("header", HEADERS)
def test_the_subject_is_read_and_survives_writing(read, tmp_path, header):
    curve = read(f"{header}\n{TABLE}", kind="vacf")
    assert subject(curve) == HEADERS[header]
    write_curves(tmp_path / "again.txt", {"vacf": curve}, "A copy")
    motion, is_stated, particles = subject(gleaux.read_curve(tmp_path / "again.txt"))
    assert (motion, is_stated) == HEADERS[header][:2]
    assert (particles == "centres") == (HEADERS[header][2] == "centres")
