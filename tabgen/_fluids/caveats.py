"""What a user should be warned of about a substance, whatever its state."""

from tabgen._fluids.substance import Substance


def gas_only_caveat(substance: Substance) -> str:
    pairs = ", ".join(names for names, pair in substance.pairs().items() if pair.gas_only)
    reason = "no mixture parameters are published for {}, and the molecules are unlike any that estimates draw on"
    return f"{reason.format(pairs)}, so only a thin gas or a trace of up to 1 % has values." if pairs else ""


def doubt_caveat(substance: Substance) -> str:
    """It bears on states with a liquid only."""
    doubts = {names: pair.doubt for names, pair in substance.pairs().items() if pair.doubt}
    return " ".join(f"The parameters of {names} are in doubt for a liquid: {why}." for names, why in doubts.items())


def estimate_caveat(substance: Substance) -> str:
    pairs = [names for names, pair in substance.pairs().items() if pair.estimated and not pair.gas_only]
    estimated = f"No mixture parameters are published for {', '.join(pairs)}; estimated ones are used." if pairs else ""
    gas_only = gas_only_caveat(substance)
    return " ".join(filter(None, [estimated, gas_only[:1].upper() + gas_only[1:]]))


def caveats(substance: Substance, has_reference_state: bool) -> list[str]:
    found = [estimate_caveat(substance)]
    if substance.names == ["Water"] and not has_reference_state:
        found.append(
            "Water's enthalpy and entropy are zero at its normal boiling point here, unlike in the steam tables. "
            'reference_state="native" gives theirs, and "NBP" keeps these without a warning.'
        )
    return found
