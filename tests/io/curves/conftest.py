import pytest

import gleaux


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "curve.txt").write_text(content)
        return gleaux.read_curve(tmp_path / "curve.txt", **options)

    return read
