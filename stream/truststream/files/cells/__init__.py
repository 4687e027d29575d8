"""From the text of one cell to an id, a number or a time, as people and programs write them."""
