"""The keys of a config, with their meanings. The readers of configs and the manual both take them from here."""

_SHARED = {
    "models": "`thermal_conductivity` and `viscosity` each take a model's name, a parameter file, or a list.",
    "output": "What is stored, as described below.",
    "reference_state": "The zero of enthalpy and entropy: `IIR`, `ASHRAE`, `NBP` or `native`.",
    "parameters": "The contents of parameter files, which tabgen adds to the config that it stores in a file.",
}
TABLE_KEYS = {
    "fluid": "A pure fluid, a named blend, a mixture in one string, or a list of components.",
    "grid": "Two state variables and the fractions, each as one number, a list or a range.",
    "tolerance": "The relative look-up error to reach. Ranges may then leave out `points`. It may stand in `grid` too.",
    "fluids": "Fluids of your own, each under its name.",
    "pairs": "Mixture parameters of your own, each under a name such as `CO2/Propane`, or the path of a file of them.",
    **_SHARED,
}
RANGE_KEYS = {
    "min": "The lowest value, as a number in SI units or as text with a unit.",
    "max": "The highest value.",
    "points": "The number of nodes.",
    "spacing": "How the nodes are spread: `linear`, `log`, `blended` or `critical`.",
}
OUTPUT_KEYS = {
    "variables": "The results to store. Phase and statuses always are.",
    "dtype": "The precision of stored values: `float64`, which is the default, or `float32`.",
    "title": "Text for the file's attribute of this name.",
    "author": "Text for the file's attribute of this name.",
    "license": "Text for the file's attribute of this name. It may be spelt `licence`.",
}
PAIR_KEYS = {
    "gamma_t": "The factor on the pair's reducing temperature.",
    "beta_t": "The asymmetry of the reducing temperature, which depends on the order of the two names.",
    "gamma_v": "The factor on the pair's reducing volume.",
    "beta_v": "The asymmetry of the reducing volume, which also depends on that order.",
    "uncertainty": "The expected relative error of the pair's bubble pressures.",
    "temperatures": "The lowest and the highest temperature of the measurements behind the parameters, in K.",
    "evidence": "Text that says which measurements those are.",
}
OWN_FLUID_KEYS = {
    "molar_mass": "The molar mass, in kg/mol.",
    "critical_temperature": "The critical temperature, in K.",
    "boiling_temperature": "The normal boiling temperature, in K.",
    "critical_volume": "The critical molar volume, in m3/mol.",
    "series": "The family of the molecule: `methane` or `ethane`.",
}
DATA_SET_KEYS = {
    "dataset": "The fluids and their sampling, as described below.",
    "states": "Two state variables and any fractions, each as one value or as `min`, `max` and `spacing`.",
    **_SHARED,
}
SAMPLING_KEYS = {
    "fluids": "A list of fluids. A mixture without fractions has them sampled.",
    "samples": "The number of states for each fluid.",
    "seed": "A whole number that fixes the samples.",
    "method": "How states are drawn: `sobol`, which is the default, `latin_hypercube` or `random`.",
}
