"""The command group, and how errors, warnings and interrupts reach the user."""

from __future__ import annotations

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence

import click

from ucm_hp.cli.bayes_command import bayes
from ucm_hp.cli.explore_command import explore
from ucm_hp.cli.gap_command import gap
from ucm_hp.cli.hp_command import hp
from ucm_hp.cli.lambda_command import choose_lambda
from ucm_hp.cli.outputs import say
from ucm_hp.cli.realtime_command import realtime
from ucm_hp.cli.reliability_command import reliability
from ucm_hp.cli.series_command import series
from ucm_hp.compiler import on_first_compilation
from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.interpreter import allow_plain_python
from ucm_hp.report.plain_text import SPELL_OUT
from ucm_hp.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130


@click.group(
    commands=[gap, explore, hp, series, realtime, reliability, choose_lambda, bayes],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="ucm-hp")
def app() -> None:
    """Split an economic series into trend and cycle, and say how far to trust the split.

    Start with:  ucm-hp gap --example us-gdp --plot gap.png
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command and exit with its status."""
    if arguments is None:
        # Keep the garbage collector off the imported libraries' objects: it costs a fifth of a run.
        gc.freeze()
        atexit.register(gc.freeze)
        if sys.argv[1:2] != [explore.name]:  # a page would stall later, when they did compile
            allow_plain_python()
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)  # a pipe on Windows has no λ
    on_first_compilation(
        lambda: say("Compiling the numerical kernels. It takes a few seconds, the first time only.")
    )
    status = 0
    with warnings.catch_warnings():
        warnings.simplefilter("default", UcmWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
        try:
            app.main(arguments, "ucm-hp", standalone_mode=False, obj=arguments)
        except click.ClickException as error:
            error.show()
            status = BAD_INPUT
        except (UcmError, OSError) as error:
            say(f"Error: {error}")
            status = BAD_INPUT
        except MemoryError:
            say("Error: Out of memory. Select fewer series or dates.")
            status = BAD_INPUT
        except (click.Abort, KeyboardInterrupt):
            say("Interrupted.")
            status = INTERRUPTED
    sys.exit(status)
