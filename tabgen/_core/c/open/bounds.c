/* ---- Bounds of the envelope for each cell of the first state axis, which let most states pass the dome by ---- */

static const double CLEARANCE = 0.012; /* for the seam, and for what the envelope does between nodes */
static const struct bounds UNBOUNDED = {-1e300, 1e300};

/* The edges of one composition, from their cold end up, as `along` the first state axis and `across` it. */
struct outline {
    int count;
    double *along[SIDES], *across[SIDES];
};

/* Straight between the points, which ascend. NaN before the first, and level after the last. */
static double on_outline(const struct outline *outline, int side, double value) {
    const double *along = outline->along[side];
    const double *across = outline->across[side];
    int low = 0;
    int high = outline->count - 1;
    if (value >= along[high])
        return across[high];
    while (high - low > 1) {
        int middle = (low + high) / 2;
        if (value < along[middle])
            high = middle;
        else
            low = middle;
    }
    if (!(value >= along[low]))
        return NAN;
    return across[low] + (across[high] - across[low]) * (value - along[low]) / (along[high] - along[low]);
}

static void keep_rising(double *values, int count) {
    for (int k = 1; k < count; k++)
        values[k] = fmax(values[k], values[k - 1]);
}

static void trace_outline(const tabgen_table *table, ptrdiff_t composition, struct outline *outline) {
    const struct dome *dome = &table->dome;
    for (int side = LIGHT; side < SIDES; side++)
        for (int k = 0; k < outline->count; k++) {
            int depth = outline->count - 1 - k;
            const double *edges = dome->edges + (composition * outline->count + depth) * CHANNELS;
            double pressure = exp(edges[EDGE_LN_PRESSURE + side]);
            if (table->second == ENTHALPY) {
                outline->along[side][k] = pressure;
                outline->across[side][k] =
                    interior_at(dome, composition, depth, end_of_positions(dome, side))[DOME_ENTHALPY];
            } else {
                outline->along[side][k] =
                    temperature_at(dome, dome->landmarks[composition].top_temperature, dome->axes[DEPTH].nodes[depth]);
                outline->across[side][k] = table->second == DENSITY ? exp(edges[EDGE_LN_DENSITY + side]) : pressure;
            }
        }
}

/* Above the top, the bounds of pressure follow the critical isochore. */
static void bound_on_isotherms(const tabgen_table *table, struct outline *outline, double clearance,
                               struct bounds *bounds) {
    const struct axis *axis = &table->state_axes[FIRST];
    double top = outline->along[DENSE][outline->count - 1];
    if (table->second == PRESSURE)
        keep_rising(outline->across[DENSE], outline->count);
    for (int k = 0; k < axis->size; k++) {
        double rise = table->second == PRESSURE ? exp(ISOCHORE_SLOPE * greater(1 - top / axis->nodes[k], 0)) : 1;
        bounds[k].low = on_outline(outline, LIGHT, axis->nodes[k]) * rise * (1 - clearance);
        bounds[k].high = on_outline(outline, DENSE, axis->nodes[k]) * rise * (1 + clearance);
    }
}

static void bound_on_isobars(const tabgen_table *table, struct outline *outline, double clearance,
                             struct bounds *bounds) {
    const struct axis *axis = &table->state_axes[FIRST];
    int last = outline->count - 1;
    double top_pressure = outline->along[DENSE][last];
    double top_enthalpy = outline->across[DENSE][last];
    double widest = 0;
    for (int k = 0; k <= last; k++)
        widest = greater(widest, outline->across[LIGHT][k] - outline->across[DENSE][k]);
    keep_rising(outline->along[LIGHT], outline->count);
    keep_rising(outline->along[DENSE], outline->count);
    /* Near the top the dense edge turns back in pressure, so there the bound stays where it is. */
    double near_top = on_outline(outline, DENSE, 0.97 * top_pressure);
    keep_rising(outline->across[LIGHT], outline->count);
    for (int k = last - 1; k >= 0; k--)
        outline->across[DENSE][k] = fmin(outline->across[DENSE][k], outline->across[DENSE][k + 1]);
    int coldest = 0;
    while (coldest < last && isnan(outline->along[LIGHT][coldest]))
        coldest++;
    for (int k = 0; k < axis->size; k++) {
        double pressure = axis->nodes[k];
        bool above = pressure > (1 + clearance) * outline->along[DENSE][last];
        double low = lesser(on_outline(outline, DENSE, pressure), near_top);
        double high = on_outline(outline, LIGHT, greater(pressure, outline->along[LIGHT][coldest]));
        bounds[k].low = (above ? top_enthalpy : low) - clearance * widest;
        bounds[k].high = (above ? top_enthalpy : high) + clearance * widest;
    }
}

/* Where the dome is not known, nothing is clear of it. */
static void include_bounds(struct bounds *bounds, const struct bounds *other) {
    bounds->low = lesser(bounds->low, isnan(other->low) ? UNBOUNDED.low : other->low);
    bounds->high = greater(bounds->high, isnan(other->high) ? UNBOUNDED.high : other->high);
}

/* Whether a composition of the dome lies in or next to a cell of the one fraction that varies. */
static bool bears_on_cell(const tabgen_table *table, ptrdiff_t composition, int cell) {
    if (table->bound_fraction == NONE)
        return true;
    const struct axis *shares = &table->dome.share_axes[0];
    const struct axis *fractions = &table->fraction_axes[table->bound_fraction];
    double low = fractions->nodes[cell] / table->dome.budget;
    double high = fractions->nodes[fractions->size > 1 ? cell + 1 : cell] / table->dome.budget;
    return find_cell(shares, CUBIC, low)->index <= composition &&
           composition <= find_cell(shares, CUBIC, high)->index + 1;
}

/* The value up to which a row's nodes are all of one side, counted from its low end (way = 1) or its high one (-1). */
static double reach_of_side(const tabgen_table *table, ptrdiff_t row, int way) {
    const struct axis *axis = &table->state_axes[SECOND];
    const signed char *phases = table->grid.phase + row * axis->size;
    bool is_light = (way > 0) != (table->second == ENTHALPY);
    double reach = way > 0 ? UNBOUNDED.low : UNBOUNDED.high;
    for (int k = way > 0 ? 0 : axis->size - 1; 0 <= k && k < axis->size; k += way) {
        if (phases[k] == NONE)
            continue;
        if (phases[k] != TABGEN_SUPERCRITICAL && phases[k] != (is_light ? TABGEN_VAPOR : TABGEN_LIQUID))
            return reach;
        reach = axis->nodes[k];
    }
    return way > 0 ? UNBOUNDED.high : UNBOUNDED.low;
}

/* Where the dome is not known, as for a gas with a little steam, the nodes tell how far each side reaches. */
static void bound_by_nodes(const tabgen_table *table, int group, int groups, ptrdiff_t cell, struct bounds *bounds) {
    int rows = table->state_axes[FIRST].size;
    struct bounds known = {UNBOUNDED.high, UNBOUNDED.low};
    for (ptrdiff_t composition = 0; composition < table->grid.compositions; composition++) {
        if (groups > 1 && composition != group && composition != group + 1)
            continue;
        for (ptrdiff_t row = cell; row <= cell + 1 && row < rows; row++) {
            known.low = lesser(known.low, reach_of_side(table, composition * rows + row, 1));
            known.high = greater(known.high, reach_of_side(table, composition * rows + row, -1));
        }
    }
    *bounds = known;
}

/* After `bound_on_isobars`, whose outline it spoils. */
static bool find_saturation_depths(tabgen_table *table, struct outline *outline) {
    const struct axis *axis = &table->state_axes[FIRST];
    table->saturation_depths = allocate_numbers(&table->pool, axis->size + 1);
    if (!table->saturation_depths)
        return false;
    for (int side = LIGHT; side < SIDES; side++) {
        for (int k = 0; k < outline->count; k++)
            outline->across[side][k] = table->dome.axes[DEPTH].nodes[outline->count - 1 - k];
        for (int k = 0; k < axis->size; k++)
            table->saturation_depths[k] += on_outline(outline, side, axis->nodes[k]) / SIDES;
    }
    return true;
}

static bool prepare_bounds(struct opening *opening) {
    tabgen_table *table = opening->table;
    const struct dome *dome = &table->dome;
    const struct axis *axis = &table->state_axes[FIRST];
    table->bound_fraction = dome->shares == 1 ? dome->fraction_of_share[0] : NONE;
    int groups = dome->shares == 1 ? cell_count(&table->fraction_axes[table->bound_fraction]) : 1;
    ptrdiff_t cells = cell_count(axis);
    table->bounds = allocate(&table->pool, groups * cells, sizeof *table->bounds);
    if (!table->bounds)
        return false;
    for (ptrdiff_t k = 0; k < groups * cells; k++)
        table->bounds[k] = table->second == QUALITY ? UNBOUNDED : (struct bounds){HUGE_VAL, -HUGE_VAL};
    if (table->second == QUALITY)
        return true;

    struct outline outline = {.count = dome->axes[DEPTH].size};
    struct bounds *at_nodes = allocate(&opening->scratch, axis->size, sizeof *at_nodes);
    for (int side = LIGHT; side < SIDES; side++) {
        outline.along[side] = allocate_numbers(&opening->scratch, outline.count);
        outline.across[side] = allocate_numbers(&opening->scratch, outline.count);
        if (!at_nodes || !outline.along[side] || !outline.across[side])
            return false;
    }
    double clearance = CLEARANCE * greater(dome->shares * dome->shares, table->second == DENSITY ? 1 : 0.1);
    for (ptrdiff_t composition = 0; composition < dome->compositions; composition++) {
        trace_outline(table, composition, &outline);
        if (table->second == ENTHALPY)
            bound_on_isobars(table, &outline, clearance, at_nodes);
        else
            bound_on_isotherms(table, &outline, clearance, at_nodes);
        for (int group = 0; group < groups; group++) {
            if (!bears_on_cell(table, composition, group))
                continue;
            for (ptrdiff_t cell = 0; cell < cells; cell++) {
                include_bounds(&table->bounds[group * cells + cell], &at_nodes[cell]);
                include_bounds(&table->bounds[group * cells + cell], &at_nodes[axis->size > 1 ? cell + 1 : cell]);
            }
        }
    }
    for (ptrdiff_t k = 0; k < groups * cells; k++)
        if (table->bounds[k].low == UNBOUNDED.low && table->bounds[k].high == UNBOUNDED.high)
            bound_by_nodes(table, (int)(k / cells), groups, k % cells, &table->bounds[k]);
    return table->second != ENTHALPY || dome->shares || find_saturation_depths(table, &outline);
}
