"""An installed copy, with no checkout beside it, runs a bundled scenario and writes its report."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_a_bundled_scenario(tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT], check=True)
        requirement = next(tmp_path.glob("motesim-*.whl"))
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", *offline, "--target", site, requirement], check=True)

    def output(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run(
            [sys.executable, *command], cwd=tmp_path, env=environment, check=True, capture_output=True
        ).stdout

    assert str(site).encode() in output("-c", "import emulator.scenario as s; print(s.bundled()['crash'])")
    run = output(
        site / "bin/motesim", "run", "crash", "--set", "weights.design=safe", "--json", "--out", "out"
    )
    assert json.loads(run)["nodes"] == 25 and (tmp_path / "out/report.html").exists()
