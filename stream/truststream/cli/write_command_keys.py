"""Rewrites `command_keys.json` from the commands, so that `load_settings` knows their options.

`make command-keys` runs it. Do so after adding or renaming a command or an option.
"""

from pathlib import Path

import msgspec

import truststream
from truststream.cli import main, option_defaults

if __name__ == "__main__":
    keys = msgspec.json.encode(option_defaults.keys_of(main.build()))
    path = Path(truststream.__file__).with_name("command_keys.json")
    path.write_bytes(msgspec.json.format(keys) + b"\n")
