"""Build the wheel from the sdist, install it outside the checkout, and run what it bundles by name.

To be quick, the new environment borrows this one's libraries. With `--fresh` it gets its own, and with
`--git` it also takes the package from the last commit, as `pip install git+file://...` does.
"""

import argparse
import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
COMMANDS = [
    "solve dez-supply --set time.steps=24 --solver css-asadieh --evaluations 2000 --out plan",
    "new river",
    "study test-functions --quick --out study",
]
WRITTEN = ["plan/result.json", "plan/report.html", "river/model.toml", "study/runs.csv", "study/report.html"]


def run(*command: str | Path, folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def build(folder: Path) -> Path:
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, folder=folder)
    (wheel,) = folder.glob("*.whl")
    return wheel


def wanted() -> set[str]:
    """What must be installed: all that git has of the package and the bundles, but for the benchmarks."""
    tracked = run("git", "ls-files", "-z", "resmodel", "models", "solvers", "cases", folder=ROOT)
    names = [name for name in tracked.split("\0") if name and not name.startswith("cases/speed/")]
    return {name if name.startswith("resmodel/") else f"resmodel/bundled/{name}" for name in names}


def check(folder: Path, fresh: bool, git: bool) -> None:
    venv.create(folder / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    scripts, site = Path(paths["scripts"]), Path(paths["purelib"])
    source = f"git+{ROOT.as_uri()}" if git else build(folder)
    pip = [sys.executable, "-m", "pip", "--python", folder / "env", "install"]
    run(*pip, *([] if fresh else ["--no-deps"]), source, folder=folder)

    files = [path for path in site.rglob("resmodel/**/*") if path.is_file() and path.suffix != ".pyc"]
    installed = {path.relative_to(site).as_posix() for path in files}
    if odd := installed ^ (wanted() | {"resmodel/py.typed"}):
        sys.exit(f"These are in git or installed, but not both: {', '.join(sorted(odd))}")
    if not fresh:
        (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
        if strays := {path.name for path in site.iterdir() if path.is_dir() and not path.match("resmodel*")}:
            sys.exit(f"The wheel must have one package, but also has {', '.join(strays)}")
    found = run(scripts / "python", "-c", "import resmodel; print(resmodel.__file__)", folder=folder)
    if not Path(found).is_relative_to(site):
        sys.exit(f"resmodel was imported from {found}, not from the new environment")

    for command in COMMANDS:
        run(scripts / "resmodel", *command.split(), folder=folder)
    if missing := [name for name in WRITTEN if not (folder / name).is_file()]:
        sys.exit(f"Not written: {', '.join(missing)}")
    print(f"The installed package has its {len(installed)} files, and runs a model, a recipe and a case.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--git", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch).resolve(), options.fresh or options.git, options.git)
