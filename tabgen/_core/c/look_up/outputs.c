/* ---- Interpolating the outputs of states that are solved ---- */

/* Where a block's values go. */
struct target {
    double *values;
    ptrdiff_t state_step, output_step;
};

INLINE double *value_in(const struct target *target, ptrdiff_t slot, int output) {
    return target->values + slot * target->state_step + output * target->output_step;
}

INLINE double times_power(double value, double factor, int power) {
    if (power == 0)
        return value;
    return power > 0 ? value * factor : value / factor;
}

/* One channel of the states' patches, as the variable itself but for its powers of density and pressure. */
INLINE void undo_form(const struct output *output, struct state *const *states, int count, double *values) {
    const double sign = output->sign, least = output->least, most = output->most;
    const int channel = output->channel % CHANNELS;
    for (int i = 0; i < count; i++)
        values[i] = states[i]->patch.values[channel];
    if (output->form == LOGARITHM) {
        for (int i = 0; i < count; i++)
            values[i] = clamp(values[i], least, most);
        exp_of_each(values, count);
        for (int i = 0; i < count; i++)
            values[i] *= sign;
    } else if (output->form == RECIPROCAL) {
        for (int i = 0; i < count; i++)
            values[i] = sign / clamp(values[i], least, most);
    } else if (output->form == RECIPROCAL_SQUARE) {
        for (int i = 0; i < count; i++)
            values[i] = sign / sqrt(clamp(values[i], least, most));
    }
}

INLINE void restore_entropy(const tabgen_table *table, struct state *const *states, int count, double *values) {
    double ln_densities[BLOCK];
    for (int i = 0; i < count; i++)
        ln_densities[i] = table->second == DENSITY ? states[i]->sheet.point[SECOND] : 1;
    log_of_each(ln_densities, count);
    for (int i = 0; i < count; i++)
        values[i] += states[i]->mixing_entropy - states[i]->gas_constant * ln_densities[i];
}

/* Outputs come in the order of their channels, so each group is read once. */
INLINE void interpolate_on_sheets(const struct job *job, const struct output *output, struct state *const *states,
                                  int count, double *values) {
    const tabgen_table *table = job->table;
    if (output->channel % CHANNELS == 0) {
        const double *group = job->selection->sheets + output->channel / CHANNELS * SIDES * table->layout.size;
        read_patches(table, group, states, count, false);
    }
    undo_form(output, states, count, values);
    if (output->density_power)
        for (int i = 0; i < count; i++)
            values[i] = times_power(values[i], states[i]->sheet.point[SECOND], output->density_power);
    if (output->quantity == ENTROPY)
        restore_entropy(table, states, count, values);
}

/* Of the single phases. A saturated one goes on to the dome, if that holds any output. */
HOT void read_sheets(const struct job *job, struct state *const *states, int count, const struct target *target) {
    const struct selection *selection = job->selection;
    const ptrdiff_t step = target->state_step;
    for (int k = 0; k < selection->count; k++) {
        const struct output *output = &selection->outputs[k];
        const int quantity = output->quantity;
        double values[BLOCK];
        double *found = value_in(target, 0, k);
        if (output->origin == FROM_SHEETS)
            interpolate_on_sheets(job, output, states, count, values);
        else
            for (int i = 0; i < count; i++)
                values[i] = NAN;
        if (quantity == NONE) {
            for (int i = 0; i < count; i++)
                found[states[i]->slot * step] = values[i];
        } else {
            for (int i = 0; i < count; i++)
                found[states[i]->slot * step] =
                    states[i]->known & bit_of(quantity) ? states[i]->value[quantity] : values[i];
        }
    }
    for (int i = 0; i < count; i++) {
        if (states[i]->progress.problem != NO_PROBLEM) {
            states[i]->task = REFUSE;
        } else if (selection->dome_channels && states[i]->progress.saturated) {
            enter(&job->table->dome, states[i]);
            evaluate_two_phases(&job->table->dome, &states[i], 1);
            states[i]->task = READ_DOME;
        }
    }
}

/* Of the two-phase states, and the coexisting phases of the saturated ones. */
HOT void read_domes(const struct job *job, struct state *const *states, int count, const struct target *target) {
    const struct dome *dome = &job->table->dome;
    const ptrdiff_t step = target->state_step;
    for (int k = 0; k < job->selection->count; k++) {
        const struct output *output = &job->selection->outputs[k];
        double *found = value_in(target, 0, k);
        if (output->origin != FROM_DOME) {
            const int quantity = output->quantity;
            for (int i = 0; i < count; i++)
                if (states[i]->region == SPLIT)
                    found[states[i]->slot * step] = quantity == NONE ? NAN : states[i]->value[quantity];
            continue;
        }
        if (output->channel % CHANNELS == 0)
            read_dome_patches(dome, job->selection->dome + output->channel / CHANNELS * dome->layout.size, states,
                              count, false);
        double values[BLOCK];
        undo_form(output, states, count, values);
        for (int i = 0; i < count; i++) {
            double value = times_power(values[i], states[i]->value[DENSITY], output->density_power);
            value = times_power(value, states[i]->value[PRESSURE], output->pressure_power);
            found[states[i]->slot * step] = output->form == PLAIN ? clamp(value, output->least, output->most) : value;
        }
    }
}

static void blank(const struct job *job, struct state *const *states, int count, const struct target *target) {
    for (int i = 0; i < count; i++)
        for (int k = 0; k < job->selection->count; k++)
            *value_in(target, states[i]->slot, k) = NAN;
}
