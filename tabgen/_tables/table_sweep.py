"""The sweep of a table: its grid, its phase boundary and its attributes."""

import json
import logging
from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

from tabgen._derived.results import with_derived
from tabgen._fluids.constants import for_a_table
from tabgen._format.layout import COPY_ATTRIBUTE
from tabgen._format.sample import sample_contents, sampled_nodes
from tabgen._format.surface import COORDINATE
from tabgen._format.surface_writing import as_coordinate
from tabgen._state.model_source import in_any_order, mole_fractions, source_for
from tabgen._state.notes import provenance
from tabgen._tables import saturation
from tabgen._tables.checking.tolerance import statement
from tabgen._tables.checking.verify import VERIFIED_STATES, lookup_errors
from tabgen._tables.config import Config
from tabgen._tables.sweep import Chunks, Sweep
from tabgen._vocabulary.variables import OF_PRESSURE, OF_THE_MODELS, TENSION_UNCERTAINTY, Array, describe

_INTERPOLATED = (*OF_THE_MODELS, "fundamental_derivative")  # which a look-up cannot always compute itself


class TableSweep(Sweep):
    config: Config

    def __init__(self, config: Config, chunks: Chunks = None) -> None:
        self.layout = config.layout
        # The lines and the critical point are stored in any case, over fewer dimensions.
        lines = saturation.line_descriptions(config)
        self.further = [name for name in config.further if name not in lines]
        nodes = {axis.name: axis.nodes() for axis in config.axes}
        super().__init__(config, [config.calculator], nodes, [*config.variables, *self.further], chunks)
        lacks_a_line = "quality" in nodes and not {0, 1} <= set(nodes["quality"])
        interpolated = [*_INTERPOLATED, *(OF_PRESSURE if lacks_a_line else ())]
        if "quality" not in nodes:  # two phases are looked up on the saturation surface, which does not hold it
            interpolated.remove(TENSION_UNCERTAINTY)
        for name in (name for name in self.further if name not in interpolated):
            copy = {COPY_ATTRIBUTE: "stored for other programs; tabgen's look-ups do not read it"}
            self.results[name] = self.results[name]._replace(attributes={**self.results[name].attributes, **copy})
        if self.further:
            self.source = source_for(self.further, config.calculator, self.layout.basis, self.layout.composition_axes)

    def values(self, *nodes: Array) -> Mapping[str, Array]:
        *fractions, first, second = every = [each.ravel() for each in np.meshgrid(*nodes, indexing="ij")]
        x = mole_fractions(self.config.substance, self.layout.basis, fractions, first.size)
        found = self.config.calculator(self.layout.pair, first, second, x)
        return found | with_derived(self.source, self.further, dict(zip(self.nodes, every))) if self.further else found

    def dataset(self, workers: int | None = None) -> xr.Dataset:
        """Only the saturation surface is computed at once: attributes cannot be lazy."""
        results = self.lazy_results()
        variables = dict(results.data_vars.variables)
        coords = {name: xr.Variable(name, nodes, describe(name).attributes()) for name, nodes in self.nodes.items()}
        if "pressure" in coords:
            comment = "the fluid's pressure; CF checkers require this standard name of an axis named pressure"
            coords["pressure"].attrs |= {"standard_name": "air_pressure", "comment": comment}
        coords |= {str(name): variable for name, variable in results.coords.variables.items()}
        if self.config.substance.has_equation:
            for name, variable in self._lines().items():
                (coords if name.startswith("critical_") else variables)[name] = variable
            coords[COORDINATE] = as_coordinate(saturation.surface_contents(self.config, workers) | self._sample())
        return xr.Dataset(variables, coords, self._attributes(results.attrs))

    def verified(self, written: xr.Dataset) -> tuple[dict[str, object], list[str]]:
        logging.getLogger("tabgen").info("Verifying look-ups against the models at %d states.", VERIFIED_STATES)
        errors = lookup_errors(written, self.config.calculator, VERIFIED_STATES)
        attributes: dict[str, object] = {"verification": json.dumps(errors.summary(), separators=(",", ":"))}
        warnings = errors.caveats()
        if self.config.tolerance:
            met, attributes["tolerance_statement"] = statement(self.config.tolerance, errors)
            warnings += [] if met else [str(attributes["tolerance_statement"])]
        return attributes, warnings

    def _lines(self) -> dict[str, xr.Variable]:
        import dask
        import dask.array as da

        computed = dask.delayed(partial(saturation.lines, self.config))(dask_key_name=f"lines-{self.fingerprint}")
        return {
            name: xr.Variable(dims, da.from_delayed(computed[name], [self.nodes[d].size for d in dims], float), about)
            for name, (dims, about) in saturation.line_descriptions(self.config).items()
        }

    def _sample(self) -> dict[str, Array]:
        where = sampled_nodes(self.shape)
        *fractions, first, second = (nodes[index] for nodes, index in zip(self.nodes.values(), where))
        x = mole_fractions(self.config.substance, self.layout.basis, fractions, first.size)
        found = in_any_order(self.config.calculator, self.layout.pair, first, second, x)
        sample = sample_contents(self.nodes, where, {name: found[name] for name in self.config.variables})
        return sample | {"molar_masses": self.layout.molar_masses}

    def _attributes(self, of_results: Mapping[str, object]) -> dict[str, object]:
        substance = self.config.substance
        attributes = {"title": f"Properties of {substance.name}", **of_results}
        attributes |= provenance(self.config.calculator) | self.layout.attributes()
        if substance.has_equation:
            triple = np.array([[each.triple_temperature, each.triple_pressure] for each in substance.fluids])
            triple = np.array([substance.mole_fractions]) @ triple if substance.mole_fractions else triple
            attributes["triple_temperatures"], attributes["triple_pressures"] = triple.T
            attributes["constants"] = json.dumps(for_a_table(substance))
        if substance.mole_fractions:
            attributes["mole_fractions"] = ", ".join(
                f"{n} {x:.9g}" for n, x in zip(substance.names, substance.mole_fractions)
            )
        return attributes
