"""`qpmsi app`: start the dashboard as a process of its own, and open it in the browser.

Streamlit would open the browser without the secret, and does not stop when its output has been closed.
"""

import contextlib
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import time
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from qpmsi_core.bundle import BUNDLE, OWN_HOSTS, PROJECT_VARIABLE, SECRET_VARIABLE
from qpmsi_core.cli import terminal
from qpmsi_core.cli.failures import UNEXPECTED, reported
from qpmsi_core.errors import InputError
from qpmsi_core.paths import expanded

LOOPBACK = "127.0.0.1"
_SECONDS_TO_STOP = 3
_USUAL_PORTS = range(8501, 8601)
_EVERY_INTERFACE = {"0.0.0.0": LOOPBACK, "::": "::1"}


def app(
    streamlit_flags: Annotated[
        list[str] | None, typer.Argument(metavar="-- FLAG", help="Further flags for Streamlit.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on. There is no login.")] = LOOPBACK,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next free.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in the browser.")] = True,
    project: Annotated[Path | None, typer.Option(metavar="FILE", help="Open this project.")] = None,
) -> None:
    """Open the dashboard."""
    with reported(as_json=False):
        port = _free_port(host, port)
        opening = {PROJECT_VARIABLE: _checked_project(project)} if project else {}
    secret = secrets.token_hex(24)
    # This refuses a web site that points its own name at this computer. The user's own list comes first.
    hosts = {"STREAMLIT_SERVER_ALLOWED_HOSTS": " ".join(OWN_HOSTS)} if host in OWN_HOSTS else {}
    server = subprocess.Popen(
        [*_server_command(host, port), *(streamlit_flags or ())],
        env=hosts | os.environ | opening | {SECRET_VARIABLE: secret},
    )
    cleanup = contextlib.ExitStack()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if _came_up(server, _EVERY_INTERFACE.get(host, host), port):
            url = _announce(host, port, secret)
            if browser and _has_screen():
                _open_browser(url, cleanup)
        while server.poll() is None:
            time.sleep(0.2)  # on Windows, Ctrl-C cannot break into server.wait()
    except KeyboardInterrupt:
        return
    finally:
        _stop(server)
        cleanup.close()
    if server.returncode:
        terminal.complain("The dashboard has stopped by itself. The reason, if it gave one, is above.")
        raise typer.Exit(UNEXPECTED)


def _checked_project(path: Path) -> str:
    from qpmsi_core.project import read_project

    read_project(path)
    return str(expanded(path).resolve())


def _announce(host: str, port: int, secret: str) -> str:
    address = _EVERY_INTERFACE.get(host, host)
    url = f"http://{f'[{address}]' if ':' in address else address}:{port}/#secret={secret}"
    terminal.say(f"QPMSI is running at {url}", "bold")
    terminal.say("That address opens your work, so keep it to yourself.")
    terminal.say("Keep this window open while you work. Press Ctrl-C here to stop.")
    if host not in OWN_HOSTS:
        terminal.warn(f"Listening on {host}: anyone who can reach that address can use it, with no login.")
    return url


def _open_browser(url: str, cleanup: contextlib.ExitStack) -> None:
    """Open a private file that leads on to the address. Other accounts can read a browser's arguments."""
    try:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        page = Path(folder, "QPMSI.html")
        page.touch(0o600)
        page.write_text(f'<meta http-equiv="refresh" content="0;url={url}"><a href="{url}">Open QPMSI</a>')
        webbrowser.open(page.as_uri())
    except OSError as error:
        terminal.warn(f"Cannot open the browser: {error.strerror}. Copy the address above into it.")


def _stop(server: subprocess.Popen[bytes]) -> None:
    """Ask Streamlit to stop, and then kill it."""
    server.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
        server.wait(_SECONDS_TO_STOP)
    server.kill()
    server.wait()


def _server_command(host: str, port: int) -> list[str]:
    """Return the command that starts Streamlit. Its flags override config.toml and the environment."""
    options = {
        "server.address": host,
        "server.port": port,
        "server.headless": "true",  # no e-mail prompt; we open the browser
        "logger.hideWelcomeMessage": "true",  # it would look up this machine's public address
        "browser.gatherUsageStats": "false",
        "client.showErrorDetails": "none",
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    launcher = BUNDLE / "pages" / "frame" / "serve.py"
    return [sys.executable, "-P", str(launcher), "run", str(BUNDLE / "app.py"), *flags]


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else _USUAL_PORTS:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            with socket.create_server((host, port), family=family):
                return port
        except OSError as error:
            reason = error.strerror
    raise InputError(f"Cannot listen on {host}, port {port}: {reason}. Choose another --port or --host.")


def _came_up(server: subprocess.Popen[bytes], address: str, port: int) -> bool:
    while server.poll() is None:
        try:
            with socket.create_connection((address, port), timeout=1):
                return True
        except OSError:
            time.sleep(0.1)
    return False


def _has_screen() -> bool:
    """Return whether there is a desktop. Without one, `webbrowser` starts a text browser in the terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
