"""From any pair of inputs to the stable state. docs/flash.md explains the strategy; start at `strategy.py`."""
