"""`sanqi uci`, `usi`, `gtp` and `gomocup`."""

import argparse
import importlib
from types import ModuleType

from .flags import add_setting_flags, settings_from

# Each module has `SETTINGS`, its class of settings, and `serve(settings)`.
_PROTOCOLS = {"uci": "uxi.uci", "usi": "uxi.usi", "gtp": "gtp", "gomocup": "gomocup"}


def _protocol(command: str) -> ModuleType:
    return importlib.import_module(f"..protocols.{_PROTOCOLS[command]}", __package__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_setting_flags(parser, _protocol(parser.prog.split()[-1]).SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    protocol = _protocol(arguments.command)
    protocol.serve(settings_from(arguments, protocol.SETTINGS()))
    return 0
