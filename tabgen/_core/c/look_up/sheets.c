/* ---- Single phases: interpolation on the sheet of a state's region ---- */

enum { AHEAD = 4 }; /* states whose stencils are on their way from memory */
static const double NO_WEIGHT = 1e-12;

INLINE void set_start(const tabgen_table *table, struct state *state) {
    const struct cell *const *cell = state->sheet.cell;
    state->start = state->composition * table->layout.slab + cell[FIRST]->start * table->layout.row +
                   cell[SECOND]->start * CHANNELS;
}

HOT void place_on_sheets(const struct job *job, struct state *const *states, int count) {
    for (int which = FIRST; which <= SECOND; which++) {
        const struct axis *axis = &job->table->state_axes[which];
        if (axis->logarithmic) {
            double coordinates[BLOCK];
            for (int i = 0; i < count; i++)
                coordinates[i] = states[i]->sheet.point[which];
            log_of_each(coordinates, count);
            for (int i = 0; i < count; i++)
                place_on_axis(axis, job->scheme, &states[i]->sheet, which, coordinates[i]);
        } else {
            for (int i = 0; i < count; i++)
                place_on_axis(axis, job->scheme, &states[i]->sheet, which, states[i]->sheet.point[which]);
        }
    }
    for (int i = 0; i < count; i++)
        set_start(job->table, states[i]);
}

INLINE ptrdiff_t start_in_sheets(const struct layout *layout, const struct state *state) {
    return (ptrdiff_t)state->region * layout->size + state->start;
}

/* Fill a state's patch without the nodes of no weight, so that a gap does not spread to its neighbours. */
static void read_around_gaps(const tabgen_table *table, const double *sheets, struct state *state) {
    const struct layout *layout = &table->layout;
    double(*first)[WIDTH] = state->sheet.weights[FIRST];
    double(*second)[WIDTH] = state->sheet.weights[SECOND];
    memset(&state->patch, 0, sizeof state->patch);
    for (int k = 0; k < layout->compositions; k++)
        for (int node = 0; node < WIDTH * WIDTH; node++) {
            int i = node / WIDTH;
            int j = node % WIDTH;
            ptrdiff_t at =
                start_in_sheets(layout, state) + layout->pattern[k] * layout->slab + i * layout->row + j * CHANNELS;
            bool matters = !(fabs(state->products[k] * first[VALUE][i] * second[VALUE][j]) <= NO_WEIGHT);
            if (matters && table->is_empty[at / CHANNELS])
                state->progress.problem = TOO_FEW_NODES;
            for (int channel = 0; channel < CHANNELS; channel++) {
                double value = state->products[k] * sheets[at + channel];
                if (isnan(value) && !matters)
                    continue;
                state->patch.values[channel] += value * first[VALUE][i] * second[VALUE][j];
                state->patch.slopes[FIRST][channel] += value * first[SLOPE][i] * second[VALUE][j];
                state->patch.slopes[SECOND][channel] += value * first[VALUE][i] * second[SLOPE][j];
            }
        }
}

INLINE void sum_on_sheets(const struct layout *layout, const double *sheets, struct state *const *states, int count,
                          int compositions, bool with_slopes) {
    for (int i = 0; i < count; i++) {
        if (i + AHEAD < count)
            prefetch_patch(sheets + start_in_sheets(layout, states[i + AHEAD]), layout, compositions);
        struct state *state = states[i];
        sum_patch(sheets + start_in_sheets(layout, state), layout, state->products, compositions, &state->sheet,
                  with_slopes, &state->patch);
    }
}

/* Interpolate one group of channels where each state was placed, into its patch. */
INLINE void read_patches(const tabgen_table *table, const double *sheets, struct state *const *states, int count,
                         bool with_slopes) {
    const struct layout *layout = &table->layout;
    if (layout->compositions == 1)
        sum_on_sheets(layout, sheets, states, count, 1, with_slopes);
    else
        sum_on_sheets(layout, sheets, states, count, layout->compositions, with_slopes);
    for (int i = 0; i < count; i++) {
        const double *values = states[i]->patch.values;
        if (isnan((values[0] + values[1]) + (values[2] + values[3])))
            read_around_gaps(table, sheets, states[i]);
    }
}

/* Fill the values and slopes of states that were placed. The state sheets hold p / rho, and s + R ln(rho). */
HOT void evaluate_on_sheets(const tabgen_table *table, struct state *const *states, int count, bool with_entropy) {
    read_patches(table, table->state_sheets, states, count, true);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        const double *values = state->patch.values;
        const double *warmer = state->patch.slopes[FIRST];
        const double *denser = state->patch.slopes[SECOND];
        double density = state->sheet.point[SECOND];
        double stiffness = values[SHEET_PRESSURE] + density * denser[SHEET_PRESSURE];
        set_quantity(state, TEMPERATURE, state->sheet.point[FIRST], 1, 0);
        set_quantity(state, DENSITY, density, 0, 1);
        set_quantity(state, PRESSURE, density * values[SHEET_PRESSURE], density * warmer[SHEET_PRESSURE], stiffness);
        set_quantity(state, ENTHALPY, values[SHEET_ENTHALPY], warmer[SHEET_ENTHALPY], denser[SHEET_ENTHALPY]);
        set_quantity(state, ENERGY, values[SHEET_ENERGY], warmer[SHEET_ENERGY], denser[SHEET_ENERGY]);
    }
    if (!with_entropy)
        return;
    double ln_densities[BLOCK];
    for (int i = 0; i < count; i++)
        ln_densities[i] = states[i]->sheet.point[SECOND];
    log_of_each(ln_densities, count);
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        double entropy =
            state->patch.values[SHEET_ENTROPY] + state->mixing_entropy - state->gas_constant * ln_densities[i];
        double denser = state->patch.slopes[SECOND][SHEET_ENTROPY] - state->gas_constant / state->sheet.point[SECOND];
        set_quantity(state, ENTROPY, entropy, state->patch.slopes[FIRST][SHEET_ENTROPY], denser);
    }
}

INLINE bool picks_one(const double *weights, int count) {
    double total = 0;
    for (int k = 0; k < count; k++)
        total += fabs(weights[k] * (1 - weights[k]));
    return total < NO_WEIGHT;
}

INLINE bool is_on_node(const tabgen_table *table, const struct state *state) {
    return picks_one(state->sheet.weights[FIRST][VALUE], WIDTH) &&
           picks_one(state->sheet.weights[SECOND][VALUE], WIDTH) &&
           picks_one(state->products, table->layout.compositions);
}

/* Of a state that was placed: SPLIT unless it is clear of the envelope. */
INLINE enum region region_by_bounds(const tabgen_table *table, const struct state *state) {
    const struct bounds *bounds = &state->bounds[state->sheet.cell[FIRST]->index];
    static const enum region BY_DENSITY[2][2] = {{SPLIT, DENSE}, {LIGHT, LIGHT}};
    static const enum region BY_ENTHALPY[2][2] = {{SPLIT, LIGHT}, {DENSE, DENSE}};
    int below = state->sheet.point[SECOND] < bounds->low ? 1 : 0;
    int above = state->sheet.point[SECOND] > bounds->high ? 1 : 0;
    return (table->second == ENTHALPY ? BY_ENTHALPY : BY_DENSITY)[below][above]; /* a branch would be a coin's toss */
}
