"""What a killed job or a crashed file system leaves of a trajectory."""

import bz2
import gzip
import lzma
import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
import zstandard

import gleaux
from gleaux.io.trajectory.formats import lammps_dump, read_batches
from gleaux.io.trajectory.frames import Quantity
from trajectory_files import (
    assert_curve,
    assert_refused,
    dump,
    dump_batches,
    rows,
    thermal,
    vacf,
    xyz,
)

V = thermal(40, 4, memory=20)
SMALL = thermal(4, 2).round(2)
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}


def text_frame(step, values):
    return dump(values[None], start=step).encode()


def timed_frame(step, values):
    return f"ITEM: TIME\n{step}.5\n".encode() + text_frame(step, values)


def windows_frame(step, values):
    return (b"ITEM: UNITS\nreal\n" + timed_frame(step, values)).replace(b"\n", b"\r\n")


def yaml_frame(step, values):
    head = f"---\ntimestep: {step}\nnatoms: 2\nkeywords: [ id, vx, vy, vz, ]\ndata:\n"
    data = "".join(f"  - [ {k}, {x}, {y}, {z}, ]\n" for k, (x, y, z) in enumerate(values, 1))
    return (head + data).encode()


def binary_frame(step, values):
    head = struct.pack("<q10siiqqi6i6d", -10, b"DUMPCUSTOM", 1, 2, step, 2, *[0] * 7, *[0, 9] * 3)
    names = struct.pack("<iibi11sii", 4, 0, 0, 11, b"id vx vy vz", 1, 8)
    return head + names + np.column_stack([[1, 2], values]).astype("<f8").tobytes()


def xyz_frame(_, values):
    return xyz(values[None], lambda _: "Properties=species:S:1:vel:R:3").encode()


@pytest.mark.parametrize("frame", [text_frame, timed_frame, windows_frame])
@pytest.mark.parametrize(("nuls", "piece_bytes"), [(0, 10**6), (0, 50), (700, 50)])
def test_a_restart_after_a_cut_at_any_byte(monkeypatch, frame, nuls, piece_bytes):
    monkeypatch.setattr(lammps_dump, "_FIRST_BYTES", piece_bytes)
    stopped = frame(7, SMALL[3])
    for cut in range(len(stopped)):
        text = frame(0, SMALL[0]) + stopped[:cut] + bytes(nuls)
        text += frame(1, SMALL[1]) + frame(2, SMALL[2])
        with warnings.catch_warnings(record=True, action="always") as caught:
            batches = dump_batches(text)
        steps, times = np.concatenate([batch.moments for batch in batches]).T[:2].tolist()
        values = np.concatenate([batch.values for batch in batches]).tolist()
        assert (steps, values) == ([0, 10, 20], SMALL[:3].tolist()), stopped[:cut]
        assert frame is text_frame or times == [0.5, 1.5, 2.5]
        assert caught or b"TIME" not in stopped[:cut]


@pytest.mark.parametrize("frame", [timed_frame, yaml_frame, binary_frame, xyz_frame])
def test_nul_bytes_after_a_cut_at_any_byte(tmp_path, frame):
    whole, last = frame(0, SMALL[0]) + frame(1, SMALL[1]), frame(2, SMALL[2])
    for cut in range(len(last) + 1):
        (tmp_path / "v").write_bytes(whole + last[:cut] + bytes(70_000 if cut % 9 == 0 else 500))
        with pytest.warns(gleaux.GleauxWarning, match="truncated"):
            batches = list(read_batches(tmp_path / "v", Quantity.velocities))
        values = np.concatenate([batch.values for batch in batches])
        np.testing.assert_array_equal(values, SMALL[: 2 + (cut == len(last))], f"cut at {cut}")


def test_nul_bytes_give_a_note_at_the_end_and_an_error_within(cli):
    Path("v").write_text(dump(V) + "\0" * 4096)
    assert_curve(cli("vacf", "v", "--dt", 1), vacf, V, 1, note="truncated")
    Path("v").write_text(dump(V).replace("\n200\n", "\n2\0\0\n"))
    assert_refused(cli("vacf", "v", "--dt", 1), "line 262: binary data")


@pytest.mark.parametrize("packing", PACKERS)
def test_packed_data_may_break_off_but_not_be_damaged(cli, packing):
    text = dump(np.concatenate([V, V[:1]])).encode()
    first, last = PACKERS[packing](text[:-90]), PACKERS[packing](text[-90:])
    Path("v").write_bytes(first + last[:20])
    assert_curve(cli("vacf", "v", "--dt", 1), vacf, V, 1, note=f"{packing} data is truncated")
    middle = len(first) // 2
    Path("v").write_bytes(first[:middle] + b"damage" + first[middle + 6 :] + last)
    assert_refused(cli("vacf", "v", "--dt", 1), f"{packing} data is damaged")
    Path("v").write_bytes(first + b"damage" + 9 * first)
    assert_refused(cli("vacf", "v", "--dt", 1), f"{packing} data is damaged")


def test_all_whole_frames_of_a_cut_gzip_stream_are_read(cli):
    packed = gzip.compress(dump(V).encode())[:-900]
    frames = zlib.decompressobj(wbits=31).decompress(packed).count(b"ITEM: TIMESTEP") - 1
    Path("v").write_bytes(packed)
    assert_curve(cli("vacf", "v", "--dt", 1), vacf, V[:frames], 1, note="last frame")


def test_nul_bytes_are_not_unpacked_to_frames(tmp_path):
    packed = gzip.compress(dump(V).encode())
    for cut in range(2000, 4000, 40):
        (tmp_path / "v").write_bytes(packed[:cut] + bytes(50))
        with pytest.raises(gleaux.InputError, match="gzip data is damaged"):
            list(read_batches(tmp_path / "v", Quantity.velocities))


def test_a_cut_table_is_refused_since_its_last_number_may_be_short(cli):
    Path("v").write_bytes(gzip.compress(f"t vx vy vz\n{rows(V[:, 0], range(40))}".encode())[:-20])
    assert_refused(cli("vacf", "v"), "gzip data is truncated")
    with pytest.raises(gleaux.InputError, match="gzip data is truncated"):
        gleaux.read_vacf("v")
