import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which is not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("NX_TWIST_DATA", default))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("NX_TWIST_NEEDS_DATA") else pytest.skip
        stop("the public data sets are absent; point NX_TWIST_DATA at their folder")
    return folder


@pytest.fixture(params=["refined", "paper"])
def method(request):
    return request.param


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
