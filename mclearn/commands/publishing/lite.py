"""JupyterLite: the same notebooks, run by the reader's browser from any static host."""

import io
import json
import mimetypes
import sys
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import mclearn
from mclearn.commands import console, course
from mclearn.commands.publishing.contents import Files, files_under
from mclearn.commands.publishing.decks import PRESENTER
from mclearn.commands.publishing.running import run_module

_FROM_PYODIDE = ["numpy", "scipy", "matplotlib"]
_BUNDLED = ["comm", "ipywidgets", "tqdm"]  # pure Python, and copied from this installation
_EXTENSIONS = ["@jupyterlite/pyodide-kernel-extension", "@jupyter-widgets/jupyterlab-manager"]
_KERNEL = "@jupyterlite/pyodide-kernel-extension:kernel"
_UP_FROM_WORKER = "../../../../"  # the kernel runs from extensions/@jupyterlite/NAME/static/
_OVERRIDES = {
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 2},
    "@jupyterlab/notebook-extension:tracker": {"autoStartDefaultKernel": True},
}


def build(files: Files) -> Files:
    """Return a JupyterLab that holds an edition's files, each in its place, under lite/."""
    for name in filter(lambda name: _is_garbled(name, files[name]), files):
        console.say(f"JupyterLite will garble some letters in {name}. Save it as UTF-8.")
    wheels = dict([_own_wheel(), *map(_installed_wheel, _BUNDLED)])
    # Loaded before the kernel starts, so that no notebook needs an install cell.
    packages = _FROM_PYODIDE + [f"{_UP_FROM_WORKER}wheels/{name}" for name in wheels]
    kernel = {"disablePyPIFallback": True, "loadPyodideOptions": {"packages": packages}}
    page = {
        "appName": "mclearn",
        "exposeAppInBrowser": True,
        "litePluginSettings": {_KERNEL: kernel},
    }
    tool = {
        "apps": ["lab"],
        "contents": ["course"],
        "federated_extensions": [*map(_extension, _EXTENSIONS), str(PRESENTER)],
        "ignore_contents": [],  # by default it drops folders with names such as lib
        "ignore_sys_prefix": True,
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "output_dir": "site",
    }
    settings = {
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
        "jupyter_lite_config.json": {"LiteBuildConfig": tool},
        "overrides.json": _OVERRIDES,
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        course.write(folder / "course", files)
        course.write(folder, {Path(name): json.dumps(v).encode() for name, v in settings.items()})
        run_module("jupyterlite_core", ["build"], folder)
        site = files_under(folder / "site", "lite")
    return site | {Path("lite/wheels", name): wheel for name, wheel in wheels.items()}


def _is_garbled(name: Path, content: bytes) -> bool:
    """Return whether a file is text in another encoding than UTF-8, which the browser assumes."""
    kind, packing = mimetypes.guess_type(name.name)
    is_text = name.suffix.lower() == ".csv" or (not packing and str(kind).startswith("text/"))
    return is_text and content.decode(errors="replace").encode() != content


def _extension(name: str) -> str:
    from jupyter_core.paths import jupyter_path

    places = [f"{sys.prefix}/share/jupyter/labextensions", *jupyter_path("labextensions")]
    for place in places:
        if Path(place, name).is_dir():
            return str(Path(place, name))
    raise OSError(0, "this JupyterLab extension is not installed", name)


def _own_wheel() -> tuple[str, bytes]:
    """Return the package without its commands, or the copy of the course that a wheel holds."""
    package = Path(mclearn.__file__).parent
    files = {
        name: content
        for name, content in files_under(package, "mclearn").items()
        if not {"course", "commands", "__pycache__"} & set(name.parts)
    }
    return _wheel("mclearn", mclearn.__version__, files)


def _installed_wheel(name: str) -> tuple[str, bytes]:
    installed = distribution(name)
    files = files_under(Path(str(installed.locate_file(name))), name)
    files = {
        path: data for path, data in files.items() if not {"__pycache__", "tests"} & set(path.parts)
    }
    licences = [file for file in installed.files or [] if "licen" in file.name.lower()]
    files |= {Path(name, file.name): file.read_binary() for file in licences}
    return _wheel(name, installed.version, files)


def _wheel(name: str, version: str, files: Files) -> tuple[str, bytes]:
    """Zip files as a wheel that asks for no other package."""
    about = Path(f"{name}-{version}.dist-info")
    files = files | {
        about / "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n".encode(),
        about / "WHEEL": b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        about / "RECORD": b"",
    }
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as wheel:
        for path, content in files.items():
            wheel.writestr(zipfile.ZipInfo(path.as_posix()), content, zipfile.ZIP_DEFLATED)
    return f"{name}-{version}-py3-none-any.whl", zipped.getvalue()
