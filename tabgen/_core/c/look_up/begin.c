/* ---- Taking in a block of states, and placing their compositions ---- */

static const double LARGEST = 1e30; /* of any input; beyond it arithmetic could overflow */

static const double FRACTION_ROUNDING = 1e-6; /* by which fractions may leave their range, as an optimiser's steps do */

/* One input of many states. With a step of zero they share one value. */
struct column {
    const double *values;
    ptrdiff_t step;
};

enum { FIRST_FRACTION = 2 }; /* among the columns, after the pair */

INLINE double input_at(const struct column *column, ptrdiff_t index) {
    return clamp(column->values[index * column->step], -LARGEST, LARGEST);
}

/* R per kilogram, and the ideal entropy of mixing. That is not interpolated: its slope is infinite at a pure fluid. */
struct mixing {
    double gas_constant, entropy;
};

INLINE struct mixing mixing_of(const tabgen_table *table, const double *fractions) {
    int components = table->fractions + 1;
    double amounts[MOST_FRACTIONS + 1], logarithms[MOST_FRACTIONS + LANES];
    double moles = 0, mass = 0, sum = 0;
    for (int k = 0; k < components; k++) {
        amounts[k] = table->by_mass ? fractions[k] / table->molar_masses[k] : fractions[k];
        logarithms[k] = amounts[k] + 1e-300;
        moles += amounts[k];
        mass += amounts[k] * table->molar_masses[k];
    }
    logarithms[components] = moles;
    log_of_each(logarithms, components + 1);
    for (int k = 0; k < components; k++)
        sum += amounts[k] * (logarithms[components] - logarithms[k]);
    return (struct mixing){GAS_CONSTANT * moles / mass, GAS_CONSTANT * sum / mass};
}

/* Fractions of all components, from the other basis to the table's. */
INLINE void change_basis(const tabgen_table *table, double *fractions) {
    double total = 0;
    for (int k = 0; k <= table->fractions; k++) {
        fractions[k] *= table->by_mass ? table->molar_masses[k] : 1 / table->molar_masses[k];
        total += fractions[k];
    }
    for (int k = 0; k <= table->fractions; k++)
        fractions[k] /= total;
}

INLINE void take_fractions(const struct job *job, struct state *state, const struct column *columns, ptrdiff_t index) {
    const tabgen_table *table = job->table;
    double rest = 1;
    for (int k = 0; k < table->fractions; k++) {
        state->fractions[k] = job->fractions ? job->fractions[k] : input_at(&columns[k], index);
        rest -= state->fractions[k];
    }
    state->fractions[table->fractions] = rest;
    if (job->other_basis)
        change_basis(table, state->fractions);
    if (isnan(rest))
        refuse(state, NAN_INPUT);
}

INLINE void place_composition(const struct job *job, struct state *state) {
    const tabgen_table *table = job->table;
    ptrdiff_t composition = 0;
    double rest = 1;
    int count = 1;
    for (int k = 0; k < table->fractions; k++) {
        const struct axis *axis = &table->fraction_axes[k];
        double fraction = bring_onto_axis(state, axis, k, state->fractions[k], FRACTION_ROUNDING);
        const struct cell *cell = spread(axis, state->progress.composition_scheme, fraction, state->products, count);
        if (k == table->bound_fraction)
            state->bounds = table->bounds + (ptrdiff_t)cell->index * cell_count(&table->state_axes[FIRST]);
        state->fractions[k] = fraction;
        composition = composition * axis->size + cell->start;
        count *= axis->width;
        rest -= fraction;
    }
    state->composition = composition;
    state->fractions[table->fractions] = greater(rest, 0);
    if (!(rest >= -FRACTION_ROUNDING) && state->progress.problem == NO_PROBLEM)
        refuse(state, NO_COMPOSITION);
}

HOT void begin(const struct job *job, struct state *const *states, int count, const struct column *inputs,
               ptrdiff_t start) {
    const tabgen_table *table = job->table;
    enum task task = job->first == table->first && job->second == table->second ? CLASSIFY : GUESS;
    enum scheme composition_scheme = job->keeps_compositions ? table->scheme : job->scheme;
    for (int i = 0; i < count; i++) {
        struct state *state = states[i];
        double first = input_at(&inputs[FIRST], start + i);
        double second = input_at(&inputs[SECOND], start + i);
        state->given[FIRST] = first;
        state->given[SECOND] = second;
        state->progress = (struct progress){.scheme = job->scheme, .composition_scheme = composition_scheme};
        memset(state->sheet.cell, 0, sizeof state->sheet.cell);
        memset(state->dome.cell, 0, sizeof state->dome.cell);
        state->task = task;
        state->first = job->first;
        state->second = job->second;
        if (isnan(first + second))
            refuse(state, NAN_INPUT);
    }
    if (!table->fractions)
        return;
    for (int i = 0; i < count; i++)
        take_fractions(job, states[i], inputs + FIRST_FRACTION, start + i);
    for (int i = 0; i < count; i++)
        place_composition(job, states[i]);
    if (!job->needs_entropy)
        return;
    for (int i = 0; i < count; i++) {
        struct mixing mixing = mixing_of(table, states[i]->fractions);
        states[i]->gas_constant = mixing.gas_constant;
        states[i]->mixing_entropy = mixing.entropy;
    }
}
