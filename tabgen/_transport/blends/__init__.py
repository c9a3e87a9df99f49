"""How a mixture's values follow from its components'."""
