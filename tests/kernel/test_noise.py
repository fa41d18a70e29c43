import numpy as np
import pytest
from scipy import stats

from gleaux import _core
from models import assert_mean

IDS = np.arange(1, 1_000_001)


def noise(ids=IDS, seed=1, salt=0, step=0, stream=0):
    return _core.normals(ids, seed, salt, step, stream)


def philox(counter, key):
    """Philox4x32-10 in whole numbers, from its definition."""
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        (high0, low0), (high1, low1) = divmod(0xD2511F53 * a, 2**32), divmod(0xCD9E8D57 * c, 2**32)
        a, b, c, d = high1 ^ b ^ k0, low1, high0 ^ d ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d


def box_muller(first, second):
    radius = np.sqrt(-2 * np.log((((first >> 1) << 8) + (second & 255) + 0.5) / 2**39))
    angle = ((((second >> 9) % 2**22) + 0.5) / 2**22 - 0.5) * np.pi / 2
    pair = radius * np.array([np.cos(angle), np.sin(angle)]) * (-1 if second >> 31 else 1)
    return pair[::-1] if second & 256 else pair


def test_the_reference_gives_the_published_answer():
    counter, key = (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344), (0xA4093822, 0x299F31D0)
    assert philox(counter, key) == (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1)


@pytest.mark.parametrize("instruction_set", _core.instruction_sets())
def test_known_answers(instruction_set, monkeypatch):
    monkeypatch.setenv("GLEAUX_ISA", instruction_set)
    ids = [*range(1, 2000), 2**40 + 5]
    step, stream = 2**35 + 17, 3
    expected = []
    for atom in ids:
        words = philox((atom % 2**32, atom >> 32, 17, 8 + (stream << 24)), (42, 7))
        expected.append([*box_muller(*words[:2]), box_muller(*words[2:])[0]])
    np.testing.assert_allclose(noise(ids, 42, 7, step, stream), expected, rtol=5e-7, atol=3e-6)


def test_the_bits_do_not_depend_on_the_instruction_set(monkeypatch):
    fastest = noise()
    for name in _core.instruction_sets():
        monkeypatch.setenv("GLEAUX_ISA", name)
        np.testing.assert_array_equal(noise(), fastest)


def test_moments_and_distribution():
    sample = noise().T
    for power, moment in enumerate([0, 1, 0, 3, 0, 15], 1):
        assert_mean(np.prod([sample] * power, axis=0), moment)
    assert stats.kstest(sample.ravel(), "norm").pvalue > 1e-3


def test_tails():
    limits = np.array([3, 4, 4.5, 5])
    counts = np.zeros(4)
    for step in range(40):
        size = np.abs(noise(step=step))
        counts += (size[size > 3][:, None] > limits).sum(axis=0)
    expected = 40 * 3 * len(IDS) * 2 * stats.norm.sf(limits)
    np.testing.assert_array_less(np.abs(counts - expected), 4 * np.sqrt(expected))


@pytest.mark.parametrize(
    "other",
    [
        {"ids": IDS + 1},
        {"ids": IDS + 2**32},
        {"step": 1},
        {"step": 2**32},
        {"seed": 2},
        {"seed": 2, "ids": IDS - 1},
        {"salt": 1},
        {"stream": 1},
    ],
)
def test_no_correlation_between_atoms_axes_steps_or_seeds(other):
    sample = np.hstack([noise(), noise(**other)]).T
    for values in (sample, sample**2):
        off_diagonal = np.corrcoef(values) - np.eye(6)
        assert np.abs(off_diagonal).max() < 4.5 / np.sqrt(len(IDS))
