/* ---- The dome: its edges, which side of them a state is on, and two-phase values ---- */

static const double ISOCHORE_SLOPE =
    7; /* of ln p by -Tc/T on the critical isochore, which parts gas-like from liquid-like */
static const double NEAR_EDGE = 0.01;  /* the greatest tolerance */
static const double LEAST_BAND = 2e-6; /* a single phase reaches this far into the dome: a sheet's error at its edge */
static const double LEAST_CALORIC_TOLERANCE = 1e-7; /* enthalpy and entropy take the tolerance of ln p, or this */
static const double ENTROPY_SCALE = 300;  /* J/(kg K): about the change along a saturation line for a unit of ln p */
static const double ENTHALPY_SCALE = 1e5; /* J/kg: likewise */

HOT void place_shares(const struct dome *dome, struct state *state) {
    double left = dome->budget;
    ptrdiff_t first = 0;
    int count = 1;
    for (int k = 0; k < dome->shares; k++) {
        const struct axis *axis = &dome->share_axes[k];
        double fraction = state->fractions[dome->fraction_of_share[k]];
        double share = clamp(left > 1e-12 ? fraction / left : 0, axis->low, axis->high);
        first = first * axis->size +
                spread(axis, state->progress.composition_scheme, share, state->dome_products, count)->start;
        count *= WIDTH;
        left -= fraction;
    }
    struct landmarks sum = {0};
    double heaviest = 0;
    ptrdiff_t nearest = first;
    for (int k = 0; k < count; k++) {
        double weight = state->dome_products[k];
        ptrdiff_t composition = first + dome->layout.pattern[k];
        const struct landmarks *own = &dome->landmarks[composition];
        sum.top_temperature += weight * own->top_temperature;
        sum.ln_top_pressure += weight * own->ln_top_pressure;
        sum.top_enthalpy += weight * own->top_enthalpy;
        sum.critical_temperature += weight * own->critical_temperature;
        sum.critical_pressure += weight * own->critical_pressure;
        sum.ln_highest_pressure += weight * own->ln_highest_pressure;
        nearest = weight > heaviest ? composition : nearest;
        heaviest = greater(heaviest, weight);
    }
    sum.steepness = dome->landmarks[nearest].steepness;
    state->landmarks = sum;
    state->dome_composition = first;
    state->nearest_composition = nearest;
    state->progress.entered = true;
}

/* Place the composition on the dome, once for each state. Without shares, `prepare_block` has done so. */
INLINE void enter(const struct dome *dome, struct state *state) {
    if (dome->shares && !state->progress.entered)
        place_shares(dome, state);
}

INLINE double edge_position(enum region side) {
    return side == DENSE ? 0 : 1;
}

/* Zero at and above the envelope's top, and one at the dome's cold end. */
INLINE double depth_at(const struct dome *dome, const struct state *state, double temperature) {
    double top = state->landmarks.top_temperature;
    return sqrt(greater(top - temperature, 0) / (top * dome->span));
}

INLINE double temperature_at(const struct dome *dome, double top_temperature, double depth) {
    return top_temperature * (1 - dome->span * depth * depth);
}

/* The slope of temperature by depth. */
INLINE double cooling_at(const struct dome *dome, const struct state *state) {
    return -2 * state->landmarks.top_temperature * dome->span * state->dome.point[DEPTH];
}

/* How far the volume lies from the dense edge to the light one. This makes position about quality, even with glide. */
INLINE double volume_share(double position, double pressure_ratio) {
    return position * pressure_ratio / (1 - position + position * pressure_ratio);
}

INLINE double tolerance_of(const struct dome *dome, const struct state *state, int channel) {
    ptrdiff_t node = state->nearest_composition * dome->axes[DEPTH].size + state->dome.cell[DEPTH]->index;
    return dome->tolerances[node * CHANNELS + channel];
}

/* At a depth that was placed. */
INLINE void read_edges(const struct dome *dome, const double *edges, const struct state *state,
                       double (*found)[CHANNELS]) {
    ptrdiff_t slab = (ptrdiff_t)dome->axes[DEPTH].size * CHANNELS;
    const double *data = edges + state->dome_composition * slab + state->dome.cell[DEPTH]->start * CHANNELS;
    four nodes[WIDTH];
    sum_compositions(data, slab, dome->layout.pattern, state->dome_products, dome->layout.compositions, nodes);
    store(found[VALUE], weighted_sum(nodes, state->dome.weights[DEPTH][VALUE]));
    store(found[SLOPE], weighted_sum(nodes, state->dome.weights[DEPTH][SLOPE]));
}

INLINE void place_in_dome(const struct dome *dome, struct state *const *states, int count, int which) {
    for (int i = 0; i < count; i++)
        place_on_axis(&dome->axes[which], states[i]->progress.scheme, &states[i]->dome, which,
                      states[i]->dome.point[which]);
}

INLINE void sum_in_dome(const struct layout *layout, const double *group, struct state *const *states, int count,
                        int compositions, bool with_slopes) {
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        const struct cell *const *cell = state->dome.cell;
        ptrdiff_t start = state->dome_composition * layout->slab + cell[DEPTH]->start * layout->row +
                          cell[POSITION]->start * CHANNELS;
        sum_patch(group + start, layout, state->dome_products, compositions, &state->dome, with_slopes, &state->patch);
    }
}

/* Interpolate one group of channels where each state was placed, into its patch. */
INLINE void read_dome_patches(const struct dome *dome, const double *group, struct state *const *states, int count,
                              bool with_slopes) {
    if (dome->layout.compositions == 1)
        sum_in_dome(&dome->layout, group, states, count, 1, with_slopes);
    else
        sum_in_dome(&dome->layout, group, states, count, dome->layout.compositions, with_slopes);
}

struct edge_volumes {
    double dense, light, pressure_ratio, pressure;
};

/* The fourth lane is free, and takes a pressure along. */
INLINE struct edge_volumes edge_volumes_of(const struct state *state, double ln_pressure) {
    const double *edges = state->edges[VALUE];
    double ln_ratio = edges[EDGE_LN_PRESSURE + LIGHT] - edges[EDGE_LN_PRESSURE + DENSE];
    double found[LANES];
    store(found, exp_of_four(
                     four_of(-edges[EDGE_LN_DENSITY + DENSE], -edges[EDGE_LN_DENSITY + LIGHT], ln_ratio, ln_pressure)));
    return (struct edge_volumes){
        .dense = found[0], .light = found[1], .pressure_ratio = found[2], .pressure = found[3]};
}

INLINE void add_volume_and_energy(struct state *state, const struct edge_volumes *at) {
    const double *deeper = state->edges[SLOPE];
    double position = state->dome.point[POSITION];
    double inverse = 1 / (1 - position + position * at->pressure_ratio);
    double share = position * at->pressure_ratio * inverse; /* volume_share */
    double width = at->light - at->dense;
    double volume = at->dense + share * width;
    double slopes[2];
    slopes[DEPTH] = width * share * (1 - share) * (deeper[EDGE_LN_PRESSURE + LIGHT] - deeper[EDGE_LN_PRESSURE + DENSE]);
    slopes[DEPTH] -=
        (1 - share) * at->dense * deeper[EDGE_LN_DENSITY + DENSE] + share * at->light * deeper[EDGE_LN_DENSITY + LIGHT];
    slopes[POSITION] = width * at->pressure_ratio * inverse * inverse;
    set_quantity(state, DENSITY, volume, slopes[DEPTH], slopes[POSITION]);
    state->dome_pressure = at->pressure;
    state->value[ENERGY] = state->value[ENTHALPY] - at->pressure * volume;
    for (int which = DEPTH; which <= POSITION; which++) {
        double work = at->pressure * (slopes[which] + volume * state->slopes[which][PRESSURE]);
        state->slopes[which][ENERGY] = state->slopes[which][ENTHALPY] - work;
    }
}

INLINE void take_channel(struct state *state, int quantity, int channel) {
    const struct patch *patch = &state->patch;
    set_quantity(state, quantity, patch->values[channel], patch->slopes[DEPTH][channel],
                 patch->slopes[POSITION][channel]);
}

/* The volume brings the energy with it. The depth is placed, and the values are filled. */
HOT void add_volumes(const struct dome *dome, struct state *const *states, int count) {
    struct edge_volumes volumes[BLOCK];
    for (int i = 0; i < count; i++)
        read_edges(dome, dome->edges, states[i], states[i]->edges);
    for (int i = 0; i < count; i++)
        volumes[i] = edge_volumes_of(states[i], states[i]->value[PRESSURE]);
    for (int i = 0; i < count; i++)
        add_volume_and_energy(states[i], &volumes[i]);
}

/* Fill the values and slopes at each state's point, with ln p for pressure, as `add_volumes` has volume for density.
 * Those are nearly straight along depth and position. */
HOT void evaluate_in_dome(const struct dome *dome, struct state *const *states, int count) {
    place_in_dome(dome, states, count, DEPTH);
    place_in_dome(dome, states, count, POSITION);
    read_dome_patches(dome, dome->interior, states, count, true);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        double temperature = temperature_at(dome, state->landmarks.top_temperature, state->dome.point[DEPTH]);
        set_quantity(state, TEMPERATURE, temperature, cooling_at(dome, state), 0);
        take_channel(state, PRESSURE, DOME_LN_PRESSURE);
        take_channel(state, ENTHALPY, DOME_ENTHALPY);
        take_channel(state, ENTROPY, DOME_ENTROPY);
        take_channel(state, QUALITY, DOME_QUALITY);
        state->value[ENTROPY] += state->mixing_entropy;
    }
}

/* Turn the values of `evaluate_in_dome` into all quantities as they are. The slopes stay those of ln p and volume. */
INLINE void complete_two_phases(const struct dome *dome, struct state *const *states, int count) {
    add_volumes(dome, states, count);
    for (int i = 0; i < count; i++) {
        double *value = states[i]->value;
        value[PRESSURE] = states[i]->dome_pressure;
        value[DENSITY] = 1 / value[DENSITY];
        value[QUALITY] = clamp(value[QUALITY], 0, 1);
    }
}

INLINE void evaluate_two_phases(const struct dome *dome, struct state *const *states, int count) {
    evaluate_in_dome(dome, states, count);
    complete_two_phases(dome, states, count);
}

INLINE double jacobian(const struct state *state, int quantity, int other) {
    return state->slopes[FIRST][quantity] * state->slopes[SECOND][other] -
           state->slopes[SECOND][quantity] * state->slopes[FIRST][other];
}

/* After `evaluate_two_phases`. They are the slopes of the values that look-ups give, as a solver's iteration needs. */
INLINE void add_slopes(struct state *state) {
    double *value = state->value;
    double by_volume = -value[DENSITY] * value[DENSITY];
    double isobars = jacobian(state, PRESSURE, ENTHALPY);
    value[DRHO_DP_H] = by_volume / isobars * jacobian(state, DENSITY, ENTHALPY) / value[PRESSURE];
    value[DRHO_DH_P] = by_volume / isobars * jacobian(state, PRESSURE, DENSITY);
    value[DT_DH_P] = jacobian(state, PRESSURE, TEMPERATURE) / isobars;
    double by_pressure = 1 / (value[PRESSURE] * jacobian(state, PRESSURE, QUALITY));
    value[DT_DP_X] = by_pressure * jacobian(state, TEMPERATURE, QUALITY);
    value[DRHO_DP_X] = by_pressure * by_volume * jacobian(state, DENSITY, QUALITY);
    value[DH_DP_X] = by_pressure * jacobian(state, ENTHALPY, QUALITY);
    value[DH_DX_P] = by_pressure * value[PRESSURE] * isobars;
}

/* `value` is an entropy, or the logarithm of a density or pressure. */
INLINE enum region side_on_isotherm(const struct dome *dome, struct state *state, int quantity, double value) {
    const double *edges = state->edges[VALUE];
    double depth = state->dome.point[DEPTH];
    int channel = quantity == DENSITY ? EDGE_LN_DENSITY : EDGE_LN_PRESSURE;
    double above = value - edges[channel + DENSE];
    double below = edges[channel + LIGHT] - value;
    if (quantity == ENTROPY) {
        double entropies[2][CHANNELS];
        read_edges(dome, dome->edge_entropies, state, entropies);
        above = (entropies[VALUE][EDGE_ENTROPY + DENSE] + state->mixing_entropy - value) / ENTROPY_SCALE;
        below = (value - state->mixing_entropy - entropies[VALUE][EDGE_ENTROPY + LIGHT]) / ENTROPY_SCALE;
    }
    if (isnan(above + below) || depth > 1)
        return NO_REGION;
    if (depth == 0) {
        double rise = ISOCHORE_SLOPE * (1 - state->landmarks.top_temperature / state->sheet.point[FIRST]);
        state->clearance = 1;
        state->progress.saturated = false;
        return above > (quantity == PRESSURE ? rise : 0) ? DENSE : LIGHT;
    }
    enum region side = above >= below ? DENSE : LIGHT;
    double error = tolerance_of(dome, state, channel + (int)side);
    if (quantity == ENTROPY)
        error = greater(error, LEAST_CALORIC_TOLERANCE);
    double band = error;
    if (quantity == DENSITY)
        band = greater(error, LEAST_BAND * lesser(edges[EDGE_LN_DENSITY + DENSE] - edges[EDGE_LN_DENSITY + LIGHT], 1));
    state->clearance = greater(above, below);
    state->progress.saturated = state->clearance < error;
    bool inside = state->clearance <= -band;
    state->dome.point[POSITION] = inside && quantity != DENSITY ? above / (above + below) : edge_position(side);
    return inside ? SPLIT : side;
}

INLINE double position_at_density(const struct state *state) {
    struct edge_volumes at = edge_volumes_of(state, 0);
    double density = state->sheet.point[SECOND];
    double from_dense = 1 - at.dense * density;
    return from_dense / (from_dense + (at.light * density - 1) * at.pressure_ratio);
}

/* Fill each state's `side` from its temperature on the sheets, and its density there or another quantity that is given.
 * The state is left at its point of the dome, or at the nearer edge with its clearance from that. */
HOT void find_sides(const struct dome *dome, struct state *const *states, int count, int quantity) {
    double values[BLOCK];
    for (int i = 0; i < count; i++)
        enter(dome, states[i]);
    for (int i = 0; i < count; i++) {
        states[i]->dome.point[DEPTH] = depth_at(dome, states[i], states[i]->sheet.point[FIRST]);
        values[i] = quantity == DENSITY ? states[i]->sheet.point[SECOND] : states[i]->given[SECOND];
    }
    place_in_dome(dome, states, count, DEPTH);
    for (int i = 0; i < count; i++)
        read_edges(dome, dome->edges, states[i], states[i]->edges);
    if (quantity != ENTROPY)
        log_of_each(values, count);
    for (int i = 0; i < count; i++)
        states[i]->side = side_on_isotherm(dome, states[i], quantity, values[i]);
    if (quantity != DENSITY)
        return;
    for (int i = 0; i < count; i++)
        if (states[i]->side == SPLIT)
            states[i]->dome.point[POSITION] = position_at_density(states[i]);
}

static enum region side_of_point(const struct dome *dome, struct state *state) {
    find_sides(dome, &state, 1, DENSITY);
    return state->side;
}
