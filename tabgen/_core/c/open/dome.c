/* ---- From a table's saturation surface to the dome ---- */

static const double ERROR_BY_THIRD_DIFFERENCE = 0.08; /* five times the usual error of cubic interpolation */
static const double LEAST_TOLERANCE = 3e-9;

static bool take_dome_axis(struct opening *opening, const char *name, struct axis *axis) {
    const double *nodes;
    ptrdiff_t size;
    if (!read_surface(opening, name, NULL, &nodes, &size))
        return false;
    if (size < WIDTH || !is_ascending(nodes, size))
        return surface_is_incomplete(opening, name);
    if (!prepare_axis(&opening->table->pool, name, nodes, size, axis))
        return false;
    axis->cells[LINEAR] = axis->cells[CUBIC]; /* the phase boundary does not depend on the method */
    return true;
}

static bool take_dome_axes(struct opening *opening) {
    tabgen_table *table = opening->table;
    struct dome *dome = &table->dome;
    double compositions = 1;
    dome->budget = 1;
    for (int k = 0; k < table->fractions; k++) {
        double fixed = opening->source->axes[k].fixed_fraction;
        if (!isnan(fixed)) {
            dome->budget -= fixed;
            continue;
        }
        char name[32];
        snprintf(name, sizeof name, "share_%d", dome->shares + 1);
        if (dome->shares == MOST_SHARES)
            return contradicts_itself(opening);
        if (!take_dome_axis(opening, name, &dome->share_axes[dome->shares]))
            return false;
        compositions *= dome->share_axes[dome->shares].size;
        dome->fraction_of_share[dome->shares++] = k;
    }
    if (!take_dome_axis(opening, "depth", &dome->axes[DEPTH]) ||
        !take_dome_axis(opening, "position", &dome->axes[POSITION]))
        return false;
    if (compositions * dome->axes[DEPTH].size * dome->axes[POSITION].size > MOST_NODES)
        return contradicts_itself(opening);
    const double *span = surface_array(opening, "relative_span", 1);
    if (!span)
        return false;
    dome->span = *span;
    dome->compositions = (ptrdiff_t)compositions;
    return prepare_layout(&table->pool, dome->share_axes, dome->shares, dome->axes, &dome->layout);
}

/* Each share is a part of what the fixed fractions and the earlier shares leave. */
static double mixing_entropy_in_dome(const struct opening *opening, ptrdiff_t composition) {
    const tabgen_table *table = opening->table;
    double shares[MOST_SHARES], fractions[MOST_FRACTIONS + 1];
    double left = table->dome.budget;
    values_at_node(table->dome.share_axes, table->dome.shares, composition, shares);
    for (int k = 0; k < table->fractions; k++)
        fractions[k] = opening->source->axes[k].fixed_fraction;
    for (int k = 0; k < table->dome.shares; k++) {
        double fraction = shares[k] * greater(left, 0);
        fractions[table->dome.fraction_of_share[k]] = fraction;
        left -= fraction;
    }
    add_rest(fractions, table->fractions);
    return mixing_of(table, fractions).entropy;
}

static const double *interior_at(const struct dome *dome, ptrdiff_t composition, int depth, int position) {
    return dome->interior + composition * dome->layout.slab + depth * dome->layout.row + position * CHANNELS;
}

static int end_of_positions(const struct dome *dome, int side) {
    return side == DENSE ? 0 : dome->axes[POSITION].size - 1;
}

static bool take_interior(struct opening *opening) {
    static const char *const NAMES[CHANNELS] = {[DOME_LN_PRESSURE] = "pressure",
                                                [DOME_ENTHALPY] = "enthalpy",
                                                [DOME_ENTROPY] = "entropy",
                                                [DOME_QUALITY] = "quality"};
    struct dome *dome = &opening->table->dome;
    ptrdiff_t nodes = dome->layout.size / CHANNELS;
    for (int channel = 0; channel < CHANNELS; channel++) {
        const double *values = surface_array(opening, NAMES[channel], nodes);
        if (!values)
            return false;
        if (!dome->interior)
            dome->interior = allocate_numbers(&opening->table->pool, dome->layout.size);
        if (!dome->interior)
            return false;
        for (ptrdiff_t node = 0; node < nodes; node++)
            dome->interior[node * CHANNELS + channel] = values[node];
    }
    for (ptrdiff_t composition = 0; composition < dome->compositions; composition++) {
        double mixing_entropy = mixing_entropy_in_dome(opening, composition);
        double *slab = dome->interior + composition * dome->layout.slab;
        for (double *node = slab; node < slab + dome->layout.slab; node += CHANNELS) {
            node[DOME_LN_PRESSURE] = log(node[DOME_LN_PRESSURE]);
            node[DOME_ENTROPY] -= mixing_entropy;
        }
    }
    return true;
}

static bool take_edges(struct opening *opening) {
    static const char *const NAMES[SIDES] = {[LIGHT] = "light_density", [DENSE] = "dense_density"};
    struct dome *dome = &opening->table->dome;
    ptrdiff_t nodes = dome->compositions * dome->axes[DEPTH].size;
    dome->edges = allocate_numbers(&opening->table->pool, nodes * CHANNELS);
    dome->edge_entropies = allocate_numbers(&opening->table->pool, nodes * CHANNELS);
    if (!dome->edges || !dome->edge_entropies)
        return false;
    for (int side = LIGHT; side < SIDES; side++) {
        const double *densities = surface_array(opening, NAMES[side], nodes);
        if (!densities)
            return false;
        for (ptrdiff_t node = 0; node < nodes; node++) {
            const double *end = dome->interior + node * dome->layout.row + end_of_positions(dome, side) * CHANNELS;
            dome->edges[node * CHANNELS + EDGE_LN_DENSITY + side] = log(densities[node]);
            dome->edges[node * CHANNELS + EDGE_LN_PRESSURE + side] = end[DOME_LN_PRESSURE];
            dome->edge_entropies[node * CHANNELS + EDGE_ENTROPY + side] = end[DOME_ENTROPY];
        }
    }
    return true;
}

/* The greatest of those that hold a node, which is the `index`th of `size` that lie `stride` apart. */
static double third_difference(const double *node, ptrdiff_t stride, ptrdiff_t index, ptrdiff_t size) {
    double greatest = NAN;
    for (ptrdiff_t first = index - 3; first <= index; first++) {
        const double *at = node + (clamp_index(first, 0, size - 4) - index) * stride;
        greatest = fmax(greatest, fabs(at[3 * stride] - 3 * at[2 * stride] + 3 * at[stride] - at[0]));
    }
    return greatest;
}

/* Summed over the shares. `stride` lies between compositions. */
static double third_differences_by_share(const struct dome *dome, const double *node, ptrdiff_t stride,
                                         ptrdiff_t composition) {
    double sum = 0;
    for (int k = dome->shares - 1; k >= 0; k--) {
        int size = dome->share_axes[k].size;
        sum += third_difference(node, stride, composition % size, size);
        composition /= size;
        stride *= size;
    }
    return sum;
}

/* An edge has its own error of interpolation, and that of the top temperature, from which depth is counted. */
static double tolerance_at(const struct dome *dome, ptrdiff_t composition, int index, int channel, double top_error) {
    const struct axis *depth = &dome->axes[DEPTH];
    const double *node = dome->edges + (composition * depth->size + index) * CHANNELS + channel;
    int before = index > 0 ? -1 : 0;
    int after = index + 1 < depth->size ? 1 : 0;
    double by_depth = (node[after * CHANNELS] - node[before * CHANNELS]) /
                      (depth->nodes[index + after] - depth->nodes[index + before]);
    double by_ln_temperature = fabs(by_depth) / (2 * dome->span * depth->nodes[index > 0 ? index : 1]);
    double error = third_difference(node, CHANNELS, index, depth->size);
    if (dome->shares)
        error += third_differences_by_share(dome, node, (ptrdiff_t)depth->size * CHANNELS, composition) +
                 top_error * by_ln_temperature;
    return isnan(error) ? NEAR_EDGE : clamp(ERROR_BY_THIRD_DIFFERENCE * error, LEAST_TOLERANCE, NEAR_EDGE);
}

static bool find_tolerances(struct opening *opening) {
    struct dome *dome = &opening->table->dome;
    int depths = dome->axes[DEPTH].size;
    double *ln_tops = allocate_numbers(&opening->scratch, dome->compositions);
    dome->tolerances = allocate_numbers(&opening->table->pool, dome->compositions * depths * CHANNELS);
    if (!ln_tops || !dome->tolerances)
        return false;
    for (ptrdiff_t k = 0; k < dome->compositions; k++)
        ln_tops[k] = log(dome->landmarks[k].top_temperature);
    const double *step;
    ptrdiff_t has_step;
    if (!read_surface(opening, "pressure_step", NULL, &step, &has_step))
        return false;
    const double rounding = has_step ? 2 * *step : 0; /* of ln p as it was packed, and as a stencil sums that */
    double *tolerance = dome->tolerances;
    for (ptrdiff_t composition = 0; composition < dome->compositions; composition++) {
        double top_error = third_differences_by_share(dome, ln_tops + composition, 1, composition);
        for (int index = 0; index < depths; index++)
            for (int channel = 0; channel < CHANNELS; channel++)
                *tolerance++ = tolerance_at(dome, composition, index, channel, top_error) +
                               (channel >= EDGE_LN_PRESSURE ? rounding : 0);
    }
    return true;
}

static bool take_landmarks(struct opening *opening) {
    struct dome *dome = &opening->table->dome;
    dome->landmarks = allocate(&opening->table->pool, dome->compositions, sizeof *dome->landmarks);
    const double *values = dome->landmarks ? surface_array(opening, "top_temperature", dome->compositions) : NULL;
    for (ptrdiff_t k = 0; values && k < dome->compositions; k++)
        dome->landmarks[k].top_temperature = values[k];
    values = values ? surface_array(opening, "critical_temperature", dome->compositions) : NULL;
    for (ptrdiff_t k = 0; values && k < dome->compositions; k++)
        dome->landmarks[k].critical_temperature = values[k];
    values = values ? surface_array(opening, "critical_pressure", dome->compositions) : NULL;
    for (ptrdiff_t k = 0; values && k < dome->compositions; k++)
        dome->landmarks[k].critical_pressure = values[k];
    return values != NULL;
}

static void complete_landmarks(const struct dome *dome, ptrdiff_t composition, struct landmarks *marks) {
    int depths = dome->axes[DEPTH].size;
    marks->ln_top_pressure = interior_at(dome, composition, 0, 0)[DOME_LN_PRESSURE];
    marks->top_enthalpy = interior_at(dome, composition, 0, 0)[DOME_ENTHALPY];

    double highest = NAN;
    double doubt = 0; /* near the top, where the highest pressure lies */
    for (int depth = 0; depth < depths; depth++)
        highest = fmax(highest, interior_at(dome, composition, depth, 0)[DOME_LN_PRESSURE]);
    for (int depth = 0; depth <= depths / 8; depth++)
        doubt = greater(doubt, dome->tolerances[(composition * depths + depth) * CHANNELS + EDGE_LN_PRESSURE + DENSE]);
    marks->ln_highest_pressure = highest + 1e-4 + doubt;

    double drop = marks->ln_top_pressure -
                  interior_at(dome, composition, depths / 2, dome->axes[POSITION].size / 2)[DOME_LN_PRESSURE];
    double steepness = drop / (1 / temperature_at(dome, 1, dome->axes[DEPTH].nodes[depths / 2]) - 1);
    marks->steepness = steepness > 1 ? steepness : ISOCHORE_SLOPE;
}

static bool prepare_dome(struct opening *opening) {
    struct dome *dome = &opening->table->dome;
    if (!opening->table->has_dome) {
        dome->layout.compositions = 1;
        dome->landmarks = allocate(&opening->table->pool, 1, sizeof *dome->landmarks);
        return dome->landmarks != NULL;
    }
    if (!take_dome_axes(opening) || !take_interior(opening) || !take_edges(opening) || !take_landmarks(opening) ||
        !find_tolerances(opening))
        return false;
    for (ptrdiff_t k = 0; k < dome->compositions; k++)
        complete_landmarks(dome, k, &dome->landmarks[k]);
    return true;
}
