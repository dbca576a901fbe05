import os
import signal
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public records and examples that lies beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs ../shared, which holds other people's data and cannot ship")
    return SHARED


@pytest.fixture(autouse=True)
def no_fetched_records(tmp_path_factory, monkeypatch):
    """Records that the developer has fetched must not change what a bundled model is."""
    monkeypatch.setenv("RESMODEL_DATA", str(tmp_path_factory.mktemp("records")))


@pytest.fixture(params=["ipopt", "cyipopt"])
def ipopt(request):
    """Both bindings, under the same tests."""
    if request.param == "cyipopt" and not os.environ.get("CI"):
        pytest.importorskip("cyipopt", reason="needs the extra resmodel[cyipopt]")
    return request.param


@pytest.fixture
def keyboard():
    """Ctrl-C is heard, also where the tests run in the background and inherit a deaf ear."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
