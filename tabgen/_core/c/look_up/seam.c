/* ---- The seam, where a sheet's pressure is made to meet the dome's ----
 *
 * A liquid is so stiff that an error of 1e-7 in density could put its pressure on the wrong side of saturation. So its
 * excess over the edge's pressure may differ only by a quarter from stiffness times the distance in density. That
 * allowance opens with the distance, and soon stops to matter. */

static const double SEAM_SLOPE = 0.25;

/* After `find_sides` and `evaluate_on_sheets`. Says whether the pressure was changed. */
HOT bool sew_pressure(const struct dome *dome, struct state *state) {
    double stiffness = state->slopes[SECOND][PRESSURE];
    if (!(fabs(state->clearance) < NEAR_EDGE && stiffness > 0))
        return false;
    int of_density = EDGE_LN_DENSITY + (int)state->region;
    int of_pressure = EDGE_LN_PRESSURE + (int)state->region;
    double edge[CHANNELS];
    store(edge, exp_of_four(load(state->edges[VALUE])));
    double expected = stiffness * (state->sheet.point[SECOND] - edge[of_density]);
    double opening = fabs(state->clearance) / NEAR_EDGE;
    double mismatch = state->value[PRESSURE] - edge[of_pressure] - expected;
    if (fabs(mismatch) <= (SEAM_SLOPE + opening) * fabs(expected))
        return false;

    double way = mismatch * expected > 0 ? 1 : -1;
    double by_density = stiffness * (1 + way * lesser(SEAM_SLOPE + 2 * opening, 0.9));
    double by_depth = edge[of_pressure] * state->edges[SLOPE][of_pressure] -
                      by_density * edge[of_density] * state->edges[SLOPE][of_density];
    double pressure = edge[of_pressure] + expected * (1 + way * (SEAM_SLOPE + opening));
    set_quantity(state, PRESSURE, pressure, by_depth / cooling_at(dome, state), by_density);
    return true;
}

/* How far, in ln p, a single phase may lie inside the envelope, after `find_sides`. */
INLINE double pressure_band(const struct dome *dome, const struct state *state) {
    return greater(tolerance_of(dome, state, EDGE_LN_PRESSURE + (int)state->region), LEAST_BAND);
}

/* The pressure of a single phase near the edge, where it was placed. */
static double sewn_pressure(const tabgen_table *table, struct state *state) {
    evaluate_on_sheets(table, &state, 1, state->second == ENTROPY);
    sew_pressure(&table->dome, state);
    double ln_edge = state->edges[VALUE][EDGE_LN_PRESSURE + state->region];
    double band = pressure_band(&table->dome, state);
    if (state->region == DENSE)
        return greater(state->value[PRESSURE], exp(ln_edge - band));
    return lesser(state->value[PRESSURE], exp(ln_edge + band));
}

/* A node gives its own value. */
INLINE void add_sewn_pressure(const struct job *job, struct state *state) {
    bool wanted = job->sews_pressure && !(state->known & bit_of(PRESSURE));
    if (wanted && state->clearance < NEAR_EDGE && !is_on_node(job->table, state)) {
        state->value[PRESSURE] = sewn_pressure(job->table, state);
        keep_given(state, state->known | bit_of(PRESSURE));
    }
}
