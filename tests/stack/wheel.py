"""Builds the wheel, and installs it in a virtual environment that cannot see the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from lotmodels.catalog import KINDS
from lotmodels.core.kernels import cache_folder

from .processes import clean_environment
from .requests import ROOT


def build_wheel(folder):
    """From just the files that the Dockerfile copies, which are left in `folder`."""
    lines = (ROOT / "Dockerfile").read_text().splitlines()
    for name in [name for line in lines if line.startswith("COPY") for name in line.split()[1:-1]]:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=folder, check=True)
    (wheel,) = folder.glob("dist/*.whl")
    return wheel


class Installation:
    """The wheel in `folder`/venv. Its dependencies are those of the tests, so nothing is downloaded."""

    def __init__(self, wheel, folder):
        self.folder, self.bin = folder, folder / "venv/bin"
        self.environment = clean_environment(LOTWISE_CACHE_DIR=str(folder / "cache"))
        self.environment["PATH"] = f"{self.bin}{os.pathsep}{os.environ['PATH']}"
        self.environment.pop("PYTHONPATH", None)
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
        pip = [sys.executable, "-m", "pip", "--python", self.bin / "python"]
        subprocess.run([*pip, "install", "--no-index", "--no-deps", wheel], env=self.environment, check=True)
        (self.packages,) = folder.glob("venv/lib/*/site-packages")
        # Python reads no .pth files in folders that are added this way, so the editable install stays out.
        dependencies = [path for path in sys.path if path.endswith("site-packages")]
        (self.packages / "dependencies.pth").write_text("\n".join(dependencies))

    def shell(self, script):
        """Runs in `folder`, and returns the standard output."""
        done = subprocess.run(
            ["bash", "-e", "-c", script],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def copy_compiled_kernels(self):
        """Saves minutes: the cache is keyed on the sources' paths and times, so the checkout's is not found.

        Whatever is not copied, or does not fit, is compiled as usual.
        """
        for source in (ROOT / "lotmodels").rglob("*.py"):
            shutil.copystat(source, self.packages / source.relative_to(ROOT))
        models = ["core", *KINDS]
        script = f"from lotmodels.core import kernels\nfor m in {models}: print(kernels.cache_folder(m))"
        folders = self.shell(f'python -c "{script}"').splitlines()
        subfolder = UserProvidedCacheLocator.get_suitable_cache_subpath
        for model, folder in zip(models, folders, strict=True):
            for package in (ROOT / "lotmodels" / model).rglob("__init__.py"):
                compiled = cache_folder(model) / subfolder(str(package.resolve()))
                if compiled.exists():
                    installed = self.packages / package.relative_to(ROOT)
                    shutil.copytree(compiled, Path(folder) / subfolder(str(installed)))
