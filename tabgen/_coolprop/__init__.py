"""CoolProp's keys and conventions, translated to those of `properties`."""
