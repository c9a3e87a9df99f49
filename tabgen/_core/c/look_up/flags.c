/* ---- Phase and status of states that were looked up ----
 *
 * A status is the worst at the corners of the state's cell. It is EXTRAPOLATED, too, where the grid does not resolve
 * the state. */

static int phase_of(const struct job *job, const struct judged *state) {
    const struct outcome *outcome = state->outcome;
    if (outcome->region == SPLIT)
        return TABGEN_TWO_PHASE;
    if (!job->table->has_dome)
        return TABGEN_LIQUID;
    double temperature = known_value(job->selection, state, TEMPERATURE);
    double pressure = known_value(job->selection, state, PRESSURE);
    bool nodes_are_beyond = worst_flag(&state->corners, job->table->grid.phase) == TABGEN_SUPERCRITICAL;
    bool hot = isnan(temperature) ? nodes_are_beyond : temperature >= outcome->critical_temperature;
    bool compressed = isnan(pressure) ? nodes_are_beyond : pressure >= outcome->critical_pressure;
    if (hot && compressed)
        return TABGEN_SUPERCRITICAL;
    return outcome->region == DENSE && !hot ? TABGEN_LIQUID : TABGEN_VAPOR;
}

static int status_in_dome(double interpolated) {
    return isnan(interpolated) ? TABGEN_UNDEFINED : (int)(clamp(interpolated, TABGEN_VALID, TABGEN_FAILED) + 0.5);
}

static int status_of(const struct job *job, const struct judged *state, const struct output *status) {
    if (state->outcome->region == SPLIT && !speaks_for_all(status->about))
        return TABGEN_UNDEFINED;
    int worst = worst_flag(&state->corners, status->flags);
    if (worst < TABGEN_EXTRAPOLATED && (state->outcome->bound || is_unresolved(job, state, status)))
        worst = TABGEN_EXTRAPOLATED;
    for (int k = 0; speaks_for_all(status->about) && k < job->selection->count; k++) {
        const struct output *output = &job->selection->outputs[k];
        if (output->origin != FROM_DOME || output->about->kind != TWO_PHASE_STATUS || !has_same_models(status, output))
            continue;
        int own = status_in_dome(state->values[k]);
        if (own < TABGEN_UNDEFINED && own > worst)
            worst = own;
    }
    return worst;
}

/* Of a state that was not refused. */
static void fill_flags(const struct job *job, struct judged *state) {
    for (int k = 0; k < job->selection->asked; k++) {
        const struct output *output = &job->selection->outputs[k];
        if (output->about->kind == PHASE_FLAG)
            state->values[k] = phase_of(job, state);
        else if (output->about->kind == STATUS_FLAG)
            state->values[k] = status_of(job, state, output);
        else if (output->about->kind == TWO_PHASE_STATUS)
            state->values[k] = status_in_dome(state->values[k]);
    }
}
