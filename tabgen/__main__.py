import sys

from tabgen._cli import program

sys.exit(program())
