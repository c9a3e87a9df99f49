"""From a labelled table to the flat arrays of the look-up kernel. The C reader gets them from here, too."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tabgen._lookup import ghosts
from tabgen._lookup.axes import Axis, Scheme, pack_axes, pack_cells, stencil_pattern
from tabgen._lookup.dome import Dome, mixing_entropy, no_bounds
from tabgen._lookup.grid import Grid
from tabgen._lookup.kernel.records import CHANNELS, COMPONENT, LANDMARKS, LAYOUT, NONE, OUTPUT, Prepared
from tabgen._vocabulary.states import STATE_NAMES, TEMPERATURE_DENSITY, numbers_of
from tabgen._vocabulary.variables import Array, Form, describe, is_two_phase

STATE_CHANNELS = ("pressure", "enthalpy", "entropy", "internal_energy")  # of the state sheets, in order
LEAST_RECIPROCAL = 0.1  # of the least at any node; beside a peak a cubic could pass through zero
_MAPS = {1: 17, 2: 6, 3: 3, 4: 2}  # guess maps along each fraction, by the number that vary


class Field(NamedTuple):
    """A variable, with one choice among its models."""

    name: str
    selection: tuple[tuple[str, int], ...] = ()


def _aligned(size: int) -> Array:
    """An empty array that starts on a cache line, so that no node straddles two."""
    room = np.empty(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size]


def _apply_form(values: Array, record: Array) -> None:
    """Turn values into what is nearest to a low polynomial. A variable that changes sign stays plain."""
    if record["form"] != Form.PLAIN:
        least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        if least > 0 or most < 0:
            record["sign"] = np.sign(most)
            np.abs(values, out=values)
        else:
            record["form"] = Form.PLAIN
    if record["form"] == Form.LOGARITHM:
        np.log(values, out=values)
    elif record["form"] != Form.PLAIN:
        np.divide(1, values if record["form"] == Form.RECIPROCAL else values * values, out=values)
        record["least"] = LEAST_RECIPROCAL * np.fmin.reduce(values, axis=None)


def output_record(name: str, pair: tuple[str, str], in_dome: bool) -> Array:
    """All but its channel, and what depends on its values."""
    record, about = np.zeros((), OUTPUT), describe(name)
    record["quantity"] = STATE_NAMES.index(name) if name in STATE_NAMES else NONE
    record["channel"] = NONE if name in (*pair, "quality") else 0
    record["in_dome"], record["form"], record["is_entropy"] = in_dome, about.form, name == "entropy"
    if in_dome or pair == TEMPERATURE_DENSITY:
        record["density_power"], record["pressure_power"] = about.density_power, about.pressure_power
    record["sign"], (record["least"], record["most"]) = 1.0, about.limits
    return record


class Preparation:
    """The part of the work that all variables share."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.layout = grid, grid.layout
        self.dome = Dome(grid.surface) if grid.surface else None
        fractions = [grid.nodes[name] for name in self.layout.composition_axes]
        most_maps = _MAPS.get(len([nodes for nodes in fractions if nodes.size > 1]), 1)
        self.grid_axes = [Axis(nodes, maps=min(nodes.size, most_maps)) for nodes in fractions]
        self.grid_axes += [Axis(grid.nodes[name], name == "pressure", padded=True) for name in self.layout.pair]
        self.axes = self.grid_axes + (self.dome.axes if self.dome else [])
        self.shape = tuple(axis.size for axis in self.grid_axes)

    @cached_property
    def plans(self) -> list[ghosts.Plan]:
        return [
            ghosts.plan(side, [axis.coordinates for axis in self.grid_axes], self.shape) for side in self.grid.sides
        ]

    @cached_property
    def entropy_terms(self) -> tuple[Array, Array]:
        """R per kilogram and the entropy of mixing, at the grid's compositions."""
        given = np.meshgrid(*(self.grid.nodes[axis] for axis in self.layout.composition_axes), indexing="ij")
        return mixing_entropy(np.array([*given, np.maximum(1 - sum(given), 0)]), self.layout)

    def cells(self, scheme: Scheme) -> Array:
        return pack_cells(self.axes, scheme)

    def frame(self, scheme: Scheme) -> Prepared:
        """Everything but the variables."""
        dome, fractions, nothing = self.dome, len(self.layout.composition_axes), np.zeros(0)
        components = np.zeros(fractions + 1, COMPONENT)
        components["molar_mass"], components["share_axis"] = self.layout.molar_masses, NONE
        if dome:
            components["share_axis"][dome.surface.varied] = len(self.grid_axes) + np.arange(len(dome.shares))
        axes, guide = pack_axes(self.axes)
        return Prepared(
            layout=self._layout_record(),
            axes=axes,
            cells=self.cells(scheme),
            guide=guide,
            components=components,
            pattern=stencil_pattern(self.grid_axes[:fractions]),
            share_pattern=stencil_pattern(dome.axes[:-2] if dome else []),
            bounds=dome.bounds(self.grid.nodes) if dome else no_bounds(self.shape[-2]),
            landmarks=dome.landmarks if dome else np.zeros(1, LANDMARKS),
            edges=dome.edges.ravel() if dome else nothing,
            tolerances=dome.tolerances.ravel() if dome else nothing,
            dome=dome.interior.ravel() if dome else nothing,
            nodes=np.concatenate([plan.nodes for plan in self.plans]),
            state_sheets=nothing,
            sheets=nothing,
            outputs=np.zeros(0, OUTPUT),
        )

    def _layout_record(self) -> Array:
        record, dome = np.zeros(1, LAYOUT), self.dome
        record["fractions"], record["by_mass"] = len(self.layout.composition_axes), self.layout.basis == "mass"
        record["first"], record["second"] = numbers_of(self.layout.pair)
        record["row"], record["slab"], record["sheet"] = (CHANNELS * math.prod(self.shape[k:]) for k in (-1, -2, 0))
        record["bound_axis"] = NONE
        if dome:
            record["has_dome"], record["span"] = True, dome.span
            record["shares"], record["depth_axis"] = len(dome.shares), len(self.axes) - 2
            record["budget"] = 1 - sum(dome.surface.fixed.values())
            shape = dome.interior.shape
            record["dome_row"], record["dome_slab"], record["dome_group"] = (math.prod(shape[k:]) for k in (-2, -3, 0))
            record["edge_slab"], record["edge_group"] = CHANNELS * dome.depth.size, dome.edges[0].size
            if len(dome.shares) == 1:
                record["bound_axis"], record["bound_stride"] = dome.surface.varied[0], max(self.grid.shape[-2] - 1, 1)
        return record

    def in_dome(self, name: str) -> bool:
        """A user's own variable may have the name of a two-phase result."""
        return is_two_phase(name) and name not in self.grid.table.variables

    def prepared(self, fields: Sequence[Field], state_channels: Sequence[str], scheme: Scheme) -> Prepared:
        """`state_channels` names those of STATE_CHANNELS that are needed to solve for another pair."""
        frame = self.frame(scheme)
        outputs = np.array([output_record(name, self.layout.pair, self.in_dome(name)) for name, _ in fields], OUTPUT)
        in_dome = np.flatnonzero(outputs["in_dome"])
        on_sheets = np.flatnonzero((outputs["channel"] != NONE) & (outputs["in_dome"] == 0))
        outputs["channel"][on_sheets] = np.arange(on_sheets.size)
        outputs["channel"][in_dome] = CHANNELS + np.arange(in_dome.size)
        frame.layout["dome_outputs"] = in_dome.size
        state = [
            (Field(name), output_record(name, self.layout.pair, False)) if name in state_channels else None
            for name in STATE_CHANNELS
        ]
        return frame._replace(
            outputs=outputs,
            state_sheets=self._sheets(state if state_channels else []),
            sheets=self._sheets([(fields[k], outputs[k]) for k in on_sheets.tolist()]),
            dome=np.concatenate([frame.dome, self._dome_groups([(fields[k], outputs[k]) for k in in_dome.tolist()])]),
        )

    def _sheets(self, channels: Sequence[tuple[Field, Array] | None]) -> Array:
        groups, nodes = -(-len(channels) // CHANNELS), math.prod(self.shape)
        sheets = _aligned(groups * 2 * nodes * CHANNELS).reshape(groups, 2, nodes, CHANNELS)
        values = np.zeros((CHANNELS, *self.shape))
        unpadded = values[(slice(None), *map(slice, self.grid.shape))]
        for group in range(groups):
            members = channels[group * CHANNELS : (group + 1) * CHANNELS]
            for target, member in zip(unpadded, members):
                if member:
                    self._transform(*member, target)
            values[len(members) :] = 0
            for side, plan in enumerate(self.plans):
                ghosts.fill(plan, values.reshape(CHANNELS, -1), sheets[group, side])
        return sheets.ravel()

    def _transform(self, field: Field, record: Array, out: Array) -> None:
        out[...] = self.grid.values(field.name, dict(field.selection))
        second = self.grid.nodes[self.layout.pair[1]]
        with np.errstate(all="ignore"):
            if record["density_power"]:
                out *= second ** -float(record["density_power"])
            if record["is_entropy"]:
                gas_constant, mixing = (each[..., None, None] for each in self.entropy_terms)
                out -= mixing - (gas_constant * np.log(second) if self.layout.pair == TEMPERATURE_DENSITY else 0)
            out[np.isinf(out)] = np.nan
            if self.layout.pair == TEMPERATURE_DENSITY and second[0] == 0:
                out[..., 0] = np.nan
            _apply_form(out, record)

    def _dome_groups(self, channels: Sequence[tuple[Field, Array]]) -> Array:
        if not (self.dome and channels):
            return np.zeros(0)
        groups = np.zeros((-(-len(channels) // CHANNELS), *self.dome.interior.shape))
        density, pressure = self.dome.factors
        for channel, (field, record) in enumerate(channels):
            values = self.dome.surface.values(field.name, self.grid.model_labels(dict(field.selection)))
            with np.errstate(all="ignore"):
                values = values * density ** -float(record["density_power"])
                values *= pressure ** -float(record["pressure_power"])
                _apply_form(values, record)
            groups[channel // CHANNELS, ..., channel % CHANNELS] = values
        return groups.ravel()
