"""One module for each way of saving a table. Each turns a file into rows of text cells.

They know nothing of events. `table` picks the module that fits a file, and `unsupported` names
the formats that none of them reads.
"""
