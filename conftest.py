import os

import pytest

os.environ["MPLBACKEND"] = "agg"  # no window opens


@pytest.fixture(autouse=True)
def _docstring_examples_run_in_an_empty_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
