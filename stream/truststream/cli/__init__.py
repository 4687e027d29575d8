"""The `truststream` command: the top layer, and the only one that prints or uses typer and rich.

`main` starts it and `commands` holds a module for each command. The other modules are what commands
share. No other package imports this one.
"""
