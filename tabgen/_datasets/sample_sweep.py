"""The sweep of a data set, over its fluids and their samples."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

import tabgen
from tabgen._datasets.config import DatasetConfig
from tabgen._derived.results import with_derived
from tabgen._derived.source import Arrays
from tabgen._derived.states import at_given_states
from tabgen._format.layout import DATASET_ATTRIBUTE, DATASET_VERSION
from tabgen._state.model_source import mole_fractions, source_for
from tabgen._state.notes import provenance
from tabgen._tables.sweep import Chunks, Sweep
from tabgen._vocabulary.composition import converted, fraction_name, split_keys
from tabgen._vocabulary.states import OFF_SATURATION
from tabgen._vocabulary.variables import MOLAR_INPUTS, REDUCED, Array

# The last digits of a flash depend on its neighbours, so samples are always computed in the same runs of this length.
_RUN = 16384


class SampleSweep(Sweep):
    config: DatasetConfig

    def __init__(self, config: DatasetConfig, chunks: Chunks = None) -> None:
        sampled = list(split_keys(config.ranges)[0])
        plain = ["temperature" if name in OFF_SATURATION else name.removeprefix("reduced_") for name in sampled]
        plain = [name.removeprefix("molar_") if name in MOLAR_INPUTS else name for name in plain]
        self.computed = list(dict.fromkeys([*plain, *config.variables]))
        components = dict.fromkeys(name for each in config.calculators for name in each.substance.names)
        self.fraction_names = {name: fraction_name("mass", name) for name in components}
        nodes = {"fluid": np.arange(len(config.fluids)), "sample": np.arange(config.sampling["samples"])}
        names = list(dict.fromkeys([*self.fraction_names.values(), *sampled, *self.computed]))
        super().__init__(config, config.calculators, nodes, names, chunks)
        # A chunk holds whole runs of one fluid, so that threads share out the fluids and rows keep their order.
        self.chunk_shape = 1, min(math.ceil(self.chunk_shape[-1] / _RUN) * _RUN, nodes["sample"].size)
        self.sources = []
        for calculator in config.calculators:
            keys = [fraction_name(config.basis, names[0]) for names in calculator.substance.spellings[:-1]]
            self.sources.append(source_for(self.computed, calculator, config.basis, keys))

    def warm_up(self) -> None:
        self._run(0, slice(0, 2))

    def _run(self, fluid: int, points: slice) -> Arrays:
        source = self.sources[fluid]
        substance = source.substance
        sampled, every_fraction = self.config.fluids[fluid].sampler(points)
        fractions = dict(zip(source.keys, every_fraction))
        count = next(iter(sampled.values())).size
        state = dict(fractions)
        for name, values in sampled.items():
            own = name.removeprefix("reduced_")
            state[own] = (
                values * source.of_composition(f"critical_{own}", fractions, count) if name in REDUCED else values
            )
        found = at_given_states(source, partial(with_derived, source, self.computed), state)
        x = mole_fractions(substance, source.basis, list(fractions.values()), count)
        by_mass = dict(zip(substance.names, converted(x, substance.molar_masses, "mole", "mass")))
        found |= {key: by_mass.get(name, np.zeros(count)) for name, key in self.fraction_names.items()}
        return found | sampled

    def values(self, *nodes: Array) -> Mapping[str, Array]:
        fluids, samples = nodes
        firsts = range(samples[0], samples[-1] + 1, _RUN)
        runs = [self._run(fluid, slice(first, first + _RUN)) for fluid in fluids for first in firsts]
        return {name: np.concatenate([run[name] for run in runs], axis=-1) for name in self.results}

    def _sources(self) -> dict[str, xr.Variable]:
        """As coordinates, which stay with their fluid through `sel` and `concat`."""
        notes = [
            provenance(each.calculator)
            | {"fluid": each.label, "components": ", ".join(each.calculator.substance.names)}
            | {"computed_by": f"tabgen {tabgen.__version__}"}
            for each in self.config.fluids
        ]
        # Every data set has the same ones, or two could not be joined.
        names = dict.fromkeys([*(name for name in notes[0] if name != "estimated_parameters"), "estimated_parameters"])
        return {
            name: xr.Variable(
                "fluid", np.array([each.get(name, "") for each in notes], object), {"long_name": name.replace("_", " ")}
            )
            for name in names
        }

    def dataset(self, workers: int | None = None) -> xr.Dataset:
        results = self.lazy_results()
        sample = xr.Variable("sample", self.nodes["sample"].astype(np.int32), {"long_name": "sample", "units": "1"})
        sampling = self.config.sampling
        results.attrs = {
            "title": "Properties of fluids at sampled states",
            **results.attrs,
            DATASET_ATTRIBUTE: np.int32(DATASET_VERSION),
            "seed": sampling["seed"],
            "sampling_method": sampling["method"],
        }
        return results.assign_coords(self._sources() | {"sample": sample})
