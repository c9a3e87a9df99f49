"""One module for each format that needs no folder of its own."""
