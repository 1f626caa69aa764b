"""Install raysee as its users do, at both ends of its version ranges, and run it outside the checkout.

    make installs                             # all three checks, side by side
    python tools/check_installs.py lowest     # or newest, or codes

lowest: a wheel of this folder on the oldest Python found, with the lowest versions that are declared.
newest: the git URL of the last commit on the newest Python found, with the newest versions.
codes: the tests that need PyECLOUD and EEmiLib. PyECLOUD is built from source, with gcc and gfortran.

The first two run COMMANDS and TRACES, and then TRACES again without the packages that an old system lacks.
"""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from uv import find_uv_bin

COMMANDS = [
    "materials Cu",
    "make cones --radius 100nm --height 300nm --pitch 250nm --out cones.stl",
    "inspect cones.stl --unit nm",
    "flat --material W --energy 200 --primaries 500",
    "yield cones.stl --unit nm --energy 1:500:12 --angle 0,60 --primaries 900 --out cones.nc --plot y.png",
    "report cones.nc --out cones.html",
    "fit cones.nc --form vaughan --out cones.f90",
    "fit cones.nc --form symbolic --seconds 2",
    "export cones.nc --format pyecloud --out cones.mat",
    "export cones.nc --format table --out wall.nc",
    "sweep study.toml --out study.nc",
]
TRACES = [  # flags of `raysee yield`, whose answer must not depend on the ray caster
    "--method walk",
    "--method transport",
    "--method cascade --magnetic-field 2T --field-angle 60",
]

TRACE = "yield cones.stl --unit nm --material W --energy 200 --primaries 4000 --json"
STUDY = """
material = "wall.nc"
energy = [100, 300]
primaries = 1000
surface = { file = "cones.stl" }
"""
EXTRAS = ["cluster", "fit", "formats", "optimize"]
NEED_A_NEW_SYSTEM = ["embreex", "manifold3d"]
OTHER_CODES = ["pyecloud==8.9.0", "eemilib==0.2.1; python_version >= '3.12'"]
ROOT, UV = Path(__file__).resolve().parents[1], find_uv_bin()
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA", "VIRTUAL_ENV"))}


class Install:
    """A new virtual environment, in an empty folder in which its commands run."""

    def __init__(self, folder: Path, python: str) -> None:
        self.folder, self.bin = folder, folder / "venv" / "bin"
        self.run(UV, "venv", "--python", python, "venv")

    def run(self, *command: object) -> str:
        start, words = time.monotonic(), [str(word) for word in command]
        environment = ENVIRONMENT | {"RAYSEE_CACHE": str(self.folder / "cache")}
        done = subprocess.run(words, cwd=self.folder, env=environment, capture_output=True, text=True)
        line = shlex.join([Path(words[0]).name, *words[1:]])
        if done.returncode:
            raise SystemExit(f"{self.folder.name}: failed: {line}\n{done.stdout}{done.stderr}")
        self.say(f"{time.monotonic() - start:5.1f} s  {line[:120]}")
        return done.stdout

    def say(self, text: str) -> None:
        print(f"{self.folder.name}: {text}", flush=True)

    def pip(self, *arguments: object) -> None:
        self.run(UV, "pip", *arguments, "--python", self.bin / "python")

    def raysee(self, command: str) -> str:
        return self.run(self.bin / "raysee", *shlex.split(command))

    def traces(self) -> list[dict[str, float]]:
        return [json.loads(self.raysee(f"{TRACE} {flags}"))["points"][0] for flags in TRACES]

    def check_commands(self) -> None:
        (self.folder / "study.toml").write_text(STUDY)
        for command in COMMANDS:
            self.raysee(command)
        foams = [self.folder / f"foam{copy}.ply" for copy in range(3)]
        for foam in foams:
            self.raysee(f"make foam --seed 1 --out {foam.name}")
        if len({foam.read_bytes() for foam in foams}) > 1:
            raise SystemExit(f"{self.folder.name}: one seed gives different foams")

    def check_both_casters(self) -> None:
        with_embree = self.traces()
        self.pip("uninstall", *NEED_A_NEW_SYSTEM)
        self.raysee("sweep study.toml --out old-system.nc")
        for flags, one, other in zip(TRACES, with_embree, self.traces(), strict=True):
            yields = one["total_yield"], other["total_yield"]
            self.say(f"{flags} gives {yields[0]:.4f} with embreex and {yields[1]:.4f} without")
            if not abs(yields[0] - yields[1]) <= 4 * math.hypot(one["stderr"], other["stderr"]) < min(yields):
                raise SystemExit(f"{self.folder.name}: the ray casters disagree on {flags}")


def lowest(folder: Path) -> None:
    install = Install(folder, pythons()[0])
    install.run(UV, "build", "--python", install.bin / "python", "--wheel", "--out-dir", "dist", ROOT)
    wanted = ["-r", ROOT / "pyproject.toml", *(f"--extra={extra}" for extra in EXTRAS)]
    install.pip("install", "--resolution=lowest-direct", "--only-binary=:all:", *wanted)
    install.pip("install", "--no-deps", *folder.glob("dist/*.whl"))
    install.check_commands()
    install.check_both_casters()


def newest(folder: Path) -> None:
    install = Install(folder, pythons()[-1])
    commit = install.run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    install.pip("install", f"raysee[{','.join(EXTRAS)}] @ git+{ROOT.as_uri()}@{commit}")
    install.check_commands()
    install.check_both_casters()


def codes(folder: Path) -> None:
    install = Install(folder, pythons()[-1])
    install.pip("install", f"{ROOT}[test]", *OTHER_CODES)
    install.run(install.bin / "python", "-c", "import PyECLOUD.buildup_simulation")  # or its tests would skip
    tests = ROOT / "tests" / "export" / "test_other_codes.py"
    report = install.run(install.bin / "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", tests)
    install.say(report.splitlines()[-1])


def pythons() -> list[str]:
    """The interpreters on the PATH and in pyenv that raysee supports, from old to new."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    on_path = (shutil.which(f"python3.{minor}") for minor in range(11, 30))
    found = {sys.version_info[:2]: sys.executable}
    for path in filter(None, [*on_path, *sorted(pyenv.glob("versions/3.*[0-9]/bin/python"))]):
        answer = subprocess.run([path, "--version"], capture_output=True, text=True).stdout
        if (version := re.fullmatch(r"Python 3\.(\d+)\.\d+\s*", answer)) and int(version[1]) >= 11:
            found.setdefault((3, int(version[1])), str(path))
    return [found[version] for version in sorted(found)]


def main() -> None:
    checks = {"lowest": lowest, "newest": newest, "codes": codes}
    if unknown := set(sys.argv[1:]) - set(checks):
        raise SystemExit(f"There is no check called {unknown.pop()}. Choose from {', '.join(checks)}.")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        running = []
        for name in sys.argv[1:] or checks:
            Path(scratch, name).mkdir()
            running.append(pool.submit(checks[name], Path(scratch, name)))
    if failures := [check.exception() for check in running if check.exception()]:
        raise SystemExit("\n".join(map(str, failures)))
    print("Every install works.")


if __name__ == "__main__":
    main()
