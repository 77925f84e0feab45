"""phmeval serve"""

import os
import socket
from contextlib import suppress
from typing import Annotated

import typer

from phmeval import Logbook, load
from phmeval.cli import console
from phmeval.cli.language_option import asked_language
from phmeval.cli.options import KeepGoing, LogFile, Pack, Settings, overrides_of, plugins_of
from phmeval.problems import Diagnostics, Location, refusal

TOKEN_VARIABLE = "PHMEVAL_TOKEN"
_SECONDS_TO_STOP = 20


def serve(
    context: typer.Context,
    pack: Pack,
    host: Annotated[
        str, typer.Option(help=f"Beyond loopback, {TOKEN_VARIABLE} must hold a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8000,
    settings: Settings = None,
    keep_going: KeepGoing = False,
    log: LogFile = None,
) -> None:
    """Answer over HTTP, and follow edits to the pack."""
    try:
        import uvicorn

        from phmeval.service.app import make_app
        from phmeval.service.guard import is_loopback
        from phmeval.service.watching import WatchedPack
    except ModuleNotFoundError as error:
        raise refusal(
            Location("serve"), f"{error.name} is not installed", 'pip install "phmeval[serve]"'
        ) from None
    found = Diagnostics()
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    plugins = plugins_of(context)
    overrides = overrides_of(settings, found)
    if not (token or is_loopback(host)):
        remedy = f"put a bearer token for the clients in the environment variable {TOKEN_VARIABLE}"
        found.problem(Location("--host"), f"'{host}' can be reached from other machines", remedy)
    if log:
        with found.gathering():
            Logbook(log).check()
    found.raise_problems()
    language = asked_language.get()
    watched = WatchedPack(
        lambda: load(pack, overrides=overrides, plugins=plugins, keep_going=keep_going, language=language)
    )
    app = make_app(
        watched, on_loopback=is_loopback(host), token=token, is_stopping=lambda: server.should_exit, log=log
    )
    config = uvicorn.Config(
        app, log_level="warning", access_log=False, ws="none", timeout_graceful_shutdown=_SECONDS_TO_STOP
    )
    server: uvicorn.Server = uvicorn.Server(config)
    with _listening(host, port) as listener, suppress(KeyboardInterrupt):
        url_host = f"[{host}]" if ":" in host else host
        address = f"http://{url_host}:{listener.getsockname()[1]}"
        console.complain([f"Serving {watched.current().model.name} at {address}"])
        server.run([listener])


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        what = f"cannot listen at {host}, port {port} ({error.strerror})"
        raise refusal(Location("serve"), what, "choose another --port or --host") from None
    # asyncio sets this only on sockets of its own. Without it, each answer is held back for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
