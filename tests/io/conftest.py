import pytest

import tomoghost as tg


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, name="m.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tg.read_image(tmp_path / name, **options)

    return from_bytes


@pytest.fixture
def read_sums(tmp_path):
    def from_bytes(data, name="s.csv", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tg.read_sums(tmp_path / name, **options)

    return from_bytes


@pytest.fixture
def saved_forms():
    """The bytes of a text with commas, as it is saved with other separators and encodings."""

    def forms(text, separators=",;\t "):
        for separator in separators:
            for encoding, ending in (("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-32", "\r")):
                yield text.replace(",", separator).replace("\n", ending).encode(encoding)

    return forms
