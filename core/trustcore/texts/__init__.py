"""Many short texts in one buffer, and their hashes, with no Python object for each."""
