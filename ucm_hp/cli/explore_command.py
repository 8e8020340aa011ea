"""`ucm-hp explore`."""

from __future__ import annotations

import threading
import webbrowser
from importlib.util import find_spec

import click

from ucm_hp.cli.outputs import say
from ucm_hp.errors import UcmError
from ucm_hp.io.reading.limits import MAX_BYTES
from ucm_hp.io.reading.unpacking import naming_file, read_bytes


@click.command()
@click.argument("file", required=False)
@click.option(
    "--port",
    type=click.IntRange(0, 65_535),
    default=0,
    metavar="N",
    help="The port to listen on. Default: any that is free.",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def explore(file: str | None, port: int, no_browser: bool) -> None:
    """Explore the gap on a page in your browser.

    The page starts on FILE, or on US GDP. It is served to this machine alone, until Ctrl-C.
    """
    if not all(map(find_spec, ("shiny", "plotly"))):
        raise UcmError(
            "The page needs the extra 'explore'. Install it with: pip install \"ucm-hp[explore]\""
        )
    from ucm_hp.explore.catalogue import File, offers_in
    from ucm_hp.explore.serving import serve

    handed = None
    if file is not None:
        with naming_file(file):
            handed = File(file, read_bytes(file))
        offers_in(handed, {})  # what is no table at all is refused here, in the terminal

    def ready(address: str) -> None:
        click.echo(address)
        say("The page is at that address, for this machine alone. Ctrl-C stops it.")
        if not no_browser:
            # A browser in the terminal would not return until it is closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(handed, port, MAX_BYTES, ready)
