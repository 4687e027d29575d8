"""One module a command, each with `register(app)`.

Every module here is imported on every run, so each imports heavy libraries inside its command.

`cli.main` finds the modules by itself. After adding a command or an option, run `make
command-keys`.
"""
