"""A Jupyter server extension, and a check for open notebooks.

The extension removes saved widgets, and keeps a notebook's links to itself inside a duplicate.
It also sends a kernel's messages without delay. Installing the package enables it.
"""

import json
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import URLError
from urllib.request import ProxyHandler, Request, build_opener

from course_kit.workspace.origin import Notebook, recorded

WIDGET = "application/vnd.jupyter.widget-view+json"
# The start of the text that a saved notebook shows in place of a drill.
NO_DRILL = "Run this cell in JupyterLab to get a problem."


def remove_widgets(notebook: Notebook) -> None:
    """Remove the widgets of sliders and drills. Without a kernel, they would show an error."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data or "".join(data.get("text/plain", "")).startswith(NO_DRILL):
                data.pop(WIDGET, None)


def _rewrite_own_links(notebook: Notebook, *, for_jupyterlab: bool) -> None:
    """Change the links to a notebook's own headings to JupyterLab's form, or back.

    The stored form, ``FILE#Heading``, leads from a duplicate to the original. JupyterLab's
    ``#heading=Heading`` leads to the current tab, but other programs do not understand it. A
    plain ``#Heading`` does nothing in JupyterLab if an earlier tab has the same heading. A
    translation links to cells instead of headings.
    """
    if not (origin := recorded(notebook)):
        return
    start = f"]({origin.name.rpartition('/')[2]}#"
    for stored, shown in [(f"{start}cell-id=", "](#cell-id="), (start, "](#heading=")]:
        old, new = (stored, shown) if for_jupyterlab else (shown, stored)
        for cell in notebook.get("cells", []):
            if cell.get("cell_type") == "markdown":
                cell["source"] = "".join(cell.get("source", "")).replace(old, new)


def _send_without_delay(settings: dict[str, Any]) -> None:
    """Turn off Nagle's algorithm between the server and the browser.

    With it, a slider's picture waits until the browser has acknowledged the short message
    before it. That can take longer than drawing the picture.
    """
    usual: Any = settings["kernel_websocket_connection_class"]

    class Connection(usual):  # type: ignore[misc]
        def connect(self) -> Any:
            self.websocket_handler.set_nodelay(True)
            return super().connect()

    settings["kernel_websocket_connection_class"] = Connection


def _load_jupyter_server_extension(server: Any) -> None:
    manager = server.contents_manager
    mark_trusted_cells = manager.mark_trusted_cells

    def on_save(model: dict[str, Any], **_: object) -> None:
        if model.get("type") == "notebook" and model.get("content"):
            remove_widgets(model["content"])
            _rewrite_own_links(model["content"], for_jupyterlab=False)

    # A notebook may have been saved without this extension. The server has no hook for
    # loading, but it calls `mark_trusted_cells` on every notebook that it loads.
    def on_load(notebook: Notebook, path: str = "") -> None:
        mark_trusted_cells(notebook, path)
        remove_widgets(notebook)
        _rewrite_own_links(notebook, for_jupyterlab=True)

    manager.register_pre_save_hook(on_save)
    manager.mark_trusted_cells = on_load
    _send_without_delay(server.web_app.settings)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": "course_utils.workspace.jupyter"}]  # users' settings use this name


def in_use(paths: list[Path]) -> set[Path]:
    """Return the notebooks that have a running kernel in one of this user's Jupyter servers."""
    from jupyter_server.serverapp import list_running_servers

    open_paths: set[Path] = set()
    for server in list_running_servers():
        root = Path(server["root_dir"]).resolve()
        if not (served := {path for path in paths if path.is_relative_to(root)}):
            continue
        # Ignore the server's host name: it may be another computer that shares the home folder.
        scheme = "https" if server.get("secure") else "http"
        address = f"{scheme}://127.0.0.1:{server['port']}{server['base_url']}api/sessions"
        request = Request(address, headers={"Authorization": f"token {server['token']}"})
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=20) as reply:
                open_paths |= served & {root / entry["path"] for entry in json.load(reply)}
        except (OSError, HTTPException, ValueError, KeyError, TypeError) as error:
            # If a running server gives no list (it may need a password), assume all are open.
            if not (isinstance(error, URLError) and isinstance(error.reason, ConnectionError)):
                open_paths |= served
    return open_paths
