"""Running JupyterLab in this process, so that Ctrl-C reaches it on every system.

Settings go in as command-line options, because those outrank Jupyter's configuration files, and
container images ship files that listen on every interface or turn the token off.
"""

import ipaddress
import json
import os
import secrets
import sys
from pathlib import Path
from urllib.parse import urlencode

from ipykernel.kernelspec import KERNEL_NAME, RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server import serverapp
from jupyter_server.utils import url_path_join
from jupyterlab.labapp import LabApp
from jupyterlab_server.workspaces_handler import WorkspacesManager
from traitlets.config import Config

from workbench.cli.messages import print_warning

FLAGS = {*serverapp.flags, *LabApp.flags}
_WORKSPACES = ".workbench-layout"


class OwnKernelSpecManager(KernelSpecManager):
    """Makes `python3` the Python that has the workbench, whatever else goes by that name."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name.lower() == KERNEL_NAME:
            return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())
        return super().get_kernel_spec(kernel_name)


class ServerApp(serverapp.ServerApp):
    """Jupyter lets a file's old `NotebookApp` settings outrank the command line; this does not.

    It keeps its parent's name because options such as --port are filed under the class's name.
    """

    def update_config(self, config: Config) -> None:
        for name in "ip", "root_dir":
            if name in self.cli_config.ServerApp:
                config.ServerApp[name] = self.cli_config.ServerApp[name]
        super().update_config(config)


def serve(folder: Path, notebook: str, options: list[str]) -> None:
    """Serve `folder` and open `notebook`, until the user stops Jupyter."""
    _start_without_sidebar(folder / _WORKSPACES)
    LabApp.serverapp_class = ServerApp
    server = LabApp.initialize_server(argv=jupyter_arguments(folder, notebook, options))
    # Jupyter logs "token=..." for a token that it did not make, which is a link that fails.
    server.identity_provider.token_generated = True
    if not server.sock and not _is_loopback(server.ip):
        print_warning("Jupyter listens beyond this computer, as --ip asks. Keep the token secret.")
    server.io_loop.add_callback(_announce, server, folder)
    server.start()


def jupyter_arguments(folder: Path, notebook: str, options: list[str]) -> list[str]:
    """The user's options, and ours for whatever they leave unsaid: Jupyter refuses repeats."""
    manager = f"{__name__}.{OwnKernelSpecManager.__name__}"
    token = os.environ.get("JUPYTER_TOKEN") or secrets.token_hex(24)
    ours = {
        "ip": "--ServerApp.ip=127.0.0.1",
        "token": f"--IdentityProvider.token={token}",
        "allow_root": "--ServerApp.allow_root=True",
        "root_dir": f"--ServerApp.root_dir={folder}",
        "default_url": f"--LabApp.default_url=/lab/tree/{notebook}",
        "workspaces_dir": f"--LabApp.workspaces_dir={folder / _WORKSPACES}",
        "kernel_spec_manager_class": f"--ServerApp.kernel_spec_manager_class={manager}",
    }
    if not _has_screen():
        ours["open_browser"] = "--no-browser"
    aliases = {"notebook_dir": "root_dir", "no_browser": "open_browser", "browser": "open_browser"}
    given = {
        option.lstrip("-").partition("=")[0].rpartition(".")[2].replace("-", "_")
        for option in options
        if option.startswith("-")
    }
    given = {aliases.get(name, name) for name in given}
    return [argument for name, argument in ours.items() if name not in given] + options


def _start_without_sidebar(workspaces: Path) -> None:
    """Give a new folder a layout that leaves the width to the panels. Lab keeps it from then on."""
    if not workspaces.exists():
        layout = {"layout-restorer:data": {"left": {"collapsed": True, "visible": True}}}
        saved = json.dumps({"data": layout, "metadata": {"id": "default"}})
        WorkspacesManager(str(workspaces)).save("default", saved)


def _has_screen() -> bool:
    """Without one, Python would start a text browser in the terminal, over the address."""
    signs = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, signs))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _announce(server: ServerApp, folder: Path) -> None:
    page = server.default_url.removeprefix(server.base_url)
    address = url_path_join(server.connection_url, page)
    if token := server.identity_provider.token:
        address += "?" + urlencode({"token": token})
    print(f"\nThe workbench on {folder} is at\n\n    {address}\n\nCtrl-C stops it.\n", flush=True)
