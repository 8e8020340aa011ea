"""The `ucm-hp` command: flags in, calls to the library, text and files out."""

from ucm_hp.cli.app import main

__all__ = ["main"]
