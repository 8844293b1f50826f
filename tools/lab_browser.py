"""Driving a private JupyterLab on loopback with Chromium, for tests and for checking slides."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# No name resolves, so not even a worker's request can leave this machine.
_QUIET += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # so that every cell is in the page
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextmanager
def browser_page(has_touch: bool = False) -> Iterator[Page]:
    """Yield a page the size of a projector's screen."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 720}, has_touch=has_touch)
        page.set_default_timeout(120_000)
        yield page
        browser.close()


@dataclass
class Lab:
    """A running JupyterLab, and a page that shows it."""

    page: Page
    address: str
    token: str

    def open(self, notebook: str = "") -> None:
        """Open a notebook, or by default whatever a user would first see; wait for its kernel."""
        path = f"/lab/tree/{notebook}" if notebook else "/"
        self.page.goto(f"{self.address}{path}?token={self.token}")
        self.wait_for(notebook or "notebooks/00_start_here.ipynb")

    def wait_for(self, name: str) -> None:
        """Wait until this notebook is in front, with an idle kernel."""
        self.page.wait_for_function(
            """name => {
                const panel = window.jupyterapp?.shell.currentWidget;
                const kernel = panel?.sessionContext?.session?.kernel;
                return panel?.context?.path == name && kernel?.status == 'idle';
            }""",
            arg=name,
        )

    @property
    def panel(self) -> Locator:
        """Return the notebook in front. JupyterLab may have reopened others in tabs behind it."""
        name = self.page.evaluate("window.jupyterapp.shell.currentWidget.id")
        return self.page.locator(f'.jp-NotebookPanel[id="{name}"]')

    def command(self, name: str) -> None:
        """Run one of JupyterLab's commands, and wait until it is done."""
        self.page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => 0)", name)

    def select(self, cell: int) -> None:
        """Make a cell the active one; when presenting, that shows its slide."""
        self.page.evaluate(
            "k => { window.jupyterapp.shell.currentWidget.content.activeCellIndex = k }", cell
        )


@contextmanager
def mclearn_lab(folder: Path) -> Iterator[Lab]:
    """Run ``mclearn lab`` on a scratch folder, with settings of its own."""
    for name, values in _SETTINGS.items():
        file = folder / ".settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    environment = os.environ | {
        "JUPYTER_TOKEN": token,
        "JUPYTERLAB_SETTINGS_DIR": str(folder / ".settings"),  # "presenting" is saved here
        "JUPYTERLAB_WORKSPACES_DIR": str(folder / ".workspaces"),
    }
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    log = folder / ".log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "mclearn", "lab", str(folder), *options]
        server = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in log.read_text():
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")
            time.sleep(0.2)
        with browser_page() as page:
            yield Lab(page, f"http://127.0.0.1:{port}", token)
    finally:
        server.terminate()
        server.wait()
