"""Work on a deployment as a whole, for the commands and the worker. Every call here blocks."""
