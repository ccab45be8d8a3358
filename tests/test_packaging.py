"""The wheel holds every file that the product reads, under the one package."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
ROOT_FOLDERS = ("audit", "cli", "data", "expectations", "flows", "sql", "tasks")


def test_the_wheel_holds_every_source_file_and_nothing_beside_the_package(tmp_path):
    copy, litter = tmp_path / "checkout", shutil.ignore_patterns("__pycache__", "*.egg-info")
    for folder in ("src", *ROOT_FOLDERS):
        shutil.copytree(ROOT / folder, copy / folder, ignore=litter)
    sources = {
        f"lifeclose/{path.relative_to(copy).as_posix().removeprefix('src/lifeclose/')}"
        for path in copy.rglob("*")
        if path.is_file()
    }
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    build = f"from setuptools import build_meta; build_meta.build_wheel({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=copy, check=True, capture_output=True)

    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == sources
