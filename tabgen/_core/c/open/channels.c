/* ---- From a variable's values to a channel of the sheets, or of the dome ---- */

static const double LEAST_RECIPROCAL =
    0.1;                                /* of the least at any node; beside a peak a cubic could pass through zero */
static const double FARTHEST_OUT = 100; /* the factor by which a value may lie beyond all nodes; ghosts can run away */

/* Of those that are not NaN. */
static struct bounds range_of(const double *values, ptrdiff_t count) {
    struct bounds range = {HUGE_VAL, -HUGE_VAL};
    for (ptrdiff_t k = 0; k < count; k++) {
        range.low = lesser(range.low, values[k]);
        range.high = greater(range.high, values[k]);
    }
    return range;
}

/* Turn values into what is nearest to a low polynomial. A variable that changes sign stays plain. */
HOT void apply_form(struct output *output, double *values, ptrdiff_t count) {
    if (output->form == PLAIN)
        return;
    struct bounds range = range_of(values, count);
    if (!(range.low > 0 || range.high < 0) || range.low > range.high) {
        output->form = PLAIN;
        return;
    }
    output->sign = range.high > 0 ? 1 : -1;
    double largest = greater(fabs(range.low), fabs(range.high));
    if (output->form == LOGARITHM) {
        for (ptrdiff_t k = 0; k < count; k++)
            values[k] = fabs(values[k]);
        log_of_each(values, count);
        output->least = log(lesser(fabs(range.low), fabs(range.high)) / FARTHEST_OUT);
        output->most = log(largest * FARTHEST_OUT);
    } else if (output->form == RECIPROCAL) {
        for (ptrdiff_t k = 0; k < count; k++)
            values[k] = 1 / fabs(values[k]);
        output->least = LEAST_RECIPROCAL / largest;
    } else {
        for (ptrdiff_t k = 0; k < count; k++)
            values[k] = 1 / (values[k] * values[k]);
        output->least = LEAST_RECIPROCAL / (largest * largest);
    }
}

/* What is known of a variable without interpolation is taken out: its powers of density, and the ideal entropy. */
static void take_out_known_parts(struct opening *opening, const struct output *output, double factor) {
    const tabgen_table *table = opening->table;
    const struct axis *columns = &table->state_axes[SECOND];
    const bool by_density = table->second == DENSITY;
    double *ln_densities = opening->filled; /* which is free until the ghosts are made */
    for (int k = 0; k < columns->size; k++)
        ln_densities[k] = by_density ? log(columns->nodes[k]) : 0;
    for (ptrdiff_t row = 0; row < table->grid.size / columns->size; row++) {
        const struct mixing mixing = opening->mixings[row / table->state_axes[FIRST].size];
        double *values = opening->values + row * columns->size;
        for (int k = 0; k < columns->size; k++) {
            double value = times_power(factor * values[k], columns->nodes[k], -output->density_power);
            if (output->quantity == ENTROPY)
                value -= mixing.entropy - mixing.gas_constant * ln_densities[k];
            values[k] = isinf(value) ? NAN : value;
        }
        if (by_density && columns->nodes[0] == 0)
            values[0] = NAN;
    }
}

/* From `filled` to its first composition. One that has no weight cannot spread its gaps. */
static void sum_out_compositions(struct opening *opening) {
    const struct grid *grid = &opening->table->grid;
    ptrdiff_t slab = grid->size / grid->compositions;
    for (ptrdiff_t node = 0; node < slab; node++) {
        double sum = 0;
        for (ptrdiff_t k = 0; k < grid->compositions; k++) {
            double term = opening->composition_weights[k] * opening->filled[k * slab + node];
            if (!isnan(term) || fabs(opening->composition_weights[k]) > NO_WEIGHT)
                sum += term;
        }
        opening->filled[node] = sum;
    }
}

/* `values` with one side's ghosts, at the compositions that the table keeps. */
static const double *values_of_side(struct opening *opening, int side) {
    fill_side(opening, side);
    if (opening->composition_weights)
        sum_out_compositions(opening);
    return opening->filled;
}

/* From `values` to one channel of both sheets. Their padding stays zero. */
static void fill_sheets(struct opening *opening, double *channel) {
    const tabgen_table *table = opening->table;
    const struct layout *layout = &table->layout;
    const int rows = table->state_axes[FIRST].size, columns = table->state_axes[SECOND].size;
    let_go(opening);
    for (int side = LIGHT; side < SIDES; side++) {
        const double *from = values_of_side(opening, side);
        for (ptrdiff_t slab = 0; slab < layout->size; slab += layout->slab)
            for (int row = 0; row < rows; row++) {
                double *to = channel + side * layout->size + slab + row * layout->row;
                for (int column = 0; column < columns; column++)
                    to[column * CHANNELS] = *from++;
            }
    }
}

/* The nodes at which even a variable without gaps has no value. */
static bool find_empty_nodes(struct opening *opening) {
    tabgen_table *table = opening->table;
    const struct layout *layout = &table->layout;
    const int rows = table->state_axes[FIRST].size, columns = table->state_axes[SECOND].size;
    table->is_empty = allocate(&table->pool, SIDES * layout->size / CHANNELS, sizeof(bool));
    if (!table->is_empty)
        return false;
    let_go(opening);
    memset(opening->values, 0, (size_t)table->grid.size * sizeof(double));
    for (int side = LIGHT; side < SIDES; side++) {
        const double *from = values_of_side(opening, side);
        for (ptrdiff_t slab = 0; slab < layout->size; slab += layout->slab)
            for (int row = 0; row < rows; row++) {
                bool *to = table->is_empty + (side * layout->size + slab + row * layout->row) / CHANNELS;
                for (int column = 0; column < columns; column++)
                    to[column] = isnan(*from++);
            }
    }
    return true;
}

/* Of the variable in `values`, times a factor. */
static void load_sheet_channel(struct opening *opening, struct output *output, double factor, double *sheets) {
    const tabgen_table *table = opening->table;
    take_out_known_parts(opening, output, factor);
    apply_form(output, opening->values, table->grid.size);
    fill_sheets(opening, sheets + output->channel / CHANNELS * SIDES * table->layout.size + output->channel % CHANNELS);
}

static double density_in_dome(const struct dome *dome, ptrdiff_t node) {
    const struct axis *positions = &dome->axes[POSITION];
    const double *edges = dome->edges + node / positions->size * CHANNELS;
    double share = volume_share(positions->nodes[node % positions->size],
                                exp(edges[EDGE_LN_PRESSURE + LIGHT] - edges[EDGE_LN_PRESSURE + DENSE]));
    return 1 / ((1 - share) * exp(-edges[EDGE_LN_DENSITY + DENSE]) + share * exp(-edges[EDGE_LN_DENSITY + LIGHT]));
}

static bool load_dome_channel(struct opening *opening, struct output *output, double factor, double *groups) {
    const struct dome *dome = &opening->table->dome;
    const ptrdiff_t size = dome->layout.size / CHANNELS;
    struct pool temporary = {.failure = opening->failure};
    double *values = read_result(opening, &output->field, &temporary);
    if (!values) {
        free_pool(&temporary);
        return false;
    }
    for (ptrdiff_t node = 0; node < size; node++) {
        values[node] *= factor;
        if (output->density_power)
            values[node] = times_power(values[node], density_in_dome(dome, node), -output->density_power);
        if (output->pressure_power)
            values[node] = times_power(values[node], exp(dome->interior[node * CHANNELS + DOME_LN_PRESSURE]),
                                       -output->pressure_power);
    }
    apply_form(output, values, size);
    double *channel = groups + output->channel / CHANNELS * dome->layout.size + output->channel % CHANNELS;
    for (ptrdiff_t node = 0; node < size; node++)
        channel[node * CHANNELS] = values[node];
    free_pool(&temporary);
    return true;
}

static const char *const SLOPE_SOURCES[] = {"drho_dT", "cp", "speed_of_sound", "density"};
enum { OF_DRHO_DT, OF_CP, OF_SPEED_OF_SOUND, OF_DENSITY };

static bool read_slope_source(struct opening *opening, int which, double *values) {
    const tabgen_table *table = opening->table;
    const struct axis *columns = &table->state_axes[SECOND];
    struct field field = plain_field(SLOPE_SOURCES[which]);
    if (which != OF_DENSITY || table->second != DENSITY)
        return read_variable(opening, &field, table->fractions + 2, values);
    for (ptrdiff_t node = 0; node < table->grid.size; node++)
        values[node] = columns->nodes[node % columns->size];
    return true;
}

/* Into `values`. Formed at the nodes, they stay smooth at the critical point, where cp and drho_dT diverge together.
 * Along an isentrope dh = dp / rho, so 1 / c^2 = drho_dp_h + drho_dh_p / rho. */
static bool form_slope(struct opening *opening, int quantity) {
    const ptrdiff_t size = opening->table->grid.size;
    double *slopes = opening->values;
    double *other = opening->filled;
    let_go(opening);
    if (!read_slope_source(opening, OF_CP, other))
        return false;
    if (quantity == DT_DH_P) {
        for (ptrdiff_t node = 0; node < size; node++)
            slopes[node] = 1 / other[node];
        return true;
    }
    if (!read_slope_source(opening, OF_DRHO_DT, slopes))
        return false;
    for (ptrdiff_t node = 0; node < size; node++)
        slopes[node] /= other[node];
    if (quantity == DRHO_DH_P)
        return true;
    if (!read_slope_source(opening, OF_DENSITY, other))
        return false;
    for (ptrdiff_t node = 0; node < size; node++)
        slopes[node] /= other[node];
    if (!read_slope_source(opening, OF_SPEED_OF_SOUND, other))
        return false;
    for (ptrdiff_t node = 0; node < size; node++)
        slopes[node] = 1 / (other[node] * other[node]) - slopes[node];
    return true;
}
