"""The subcommands of `truststream evaluate`: options and output for `trustcore.evaluation`."""
