"""`truststream demo`: the real pipeline on embedded servers, as an operator would see it.

`marketplace` makes up the events, `run` sends them, and `findings` words the result. The command
starts the servers and does all the printing.
"""
