from contextlib import nullcontext
from pathlib import Path

import pytest

from resmodel import files


@pytest.mark.parametrize(("refusals", "left"), [(2, b"new"), (100, b"old")])
def test_a_file_that_another_program_holds_is_waited_for_and_never_lost(
    tmp_path, monkeypatch, refusals, left
):
    path, replace, held = tmp_path / "runs.csv", Path.replace, list(range(refusals))
    path.write_bytes(b"old")

    def as_on_windows(draft, target):
        if held:
            held.pop()
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    with nullcontext() if left == b"new" else pytest.raises(PermissionError):
        files.write_atomically(path, "new")
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {"runs.csv": left}
