"""How much memory the look-ups in one table may take."""

from tabgen._vocabulary.user_cache import size_setting

SETTING = "TABGEN_LOOKUP_MEMORY"
_DEFAULT = 640_000_000  # which holds all variables of the README's table


def budget() -> int:
    return size_setting(SETTING, _DEFAULT)
