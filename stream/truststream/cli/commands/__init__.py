"""One module a command, each with `register(app)`.

A command starts sooner if its module has its name, since only that one is then imported. `--help`
imports them all, so each imports heavy libraries inside its command.

`cli.main` finds the modules by itself. After adding a command or an option, run `make
command-keys`.
"""
