import pytest

import tomoghost as tg


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, name="m.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tg.read_image(tmp_path / name, **options)

    return from_bytes
