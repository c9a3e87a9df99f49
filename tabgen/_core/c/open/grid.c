/* ---- The grid: its axes and compositions, and which sheet each node belongs to ---- */

static const double MOST_NODES = 1e12; /* far beyond any memory, and far from overflowing an index */
static const int MOST_MAPS[MOST_SHARES + 1] = {1, 17, 6, 3, 2}; /* along each fraction, by the number that vary */

static bool contradicts_itself(const struct opening *opening) {
    return fail(opening->failure, TABGEN_BAD_FILE, "this table has damaged attributes: they contradict each other.");
}

static bool take_pair(struct opening *opening) {
    const struct source *source = opening->source;
    tabgen_table *table = opening->table;
    table->first = quantity_named(source->axes[source->fractions + FIRST].name);
    table->second = quantity_named(source->axes[source->fractions + SECOND].name);
    int pair = pair_of(table->first, table->second);
    bool is_a_grid = pair == TABGEN_TEMPERATURE_DENSITY || pair == TABGEN_TEMPERATURE_PRESSURE ||
                     pair == TABGEN_PRESSURE_ENTHALPY || pair == TABGEN_TEMPERATURE_QUALITY ||
                     pair == TABGEN_PRESSURE_QUALITY;
    if (!is_a_grid || (!source->has_dome && pair != TABGEN_TEMPERATURE_QUALITY))
        return contradicts_itself(opening);
    table->has_dome = source->has_dome;
    table->answers_to[pair] = true;
    table->answers_to[TABGEN_TEMPERATURE_QUALITY] = true;
    table->answers_to[TABGEN_PRESSURE_QUALITY] = table->has_dome;
    return true;
}

static bool take_components(struct opening *opening) {
    const struct source *source = opening->source;
    tabgen_table *table = opening->table;
    table->fractions = source->fractions;
    table->by_mass = source->fractions && starts_with(source->axes[0].name, "mass_fraction_");
    for (int k = 0; k < source->fractions; k++)
        if (!starts_with(source->axes[k].name, table->by_mass ? "mass_fraction_" : "mole_fraction_"))
            return contradicts_itself(opening);
    for (int k = 0; k <= source->fractions; k++) {
        table->molar_masses[k] = source->molar_masses[k];
        if (!(0 < table->molar_masses[k] && table->molar_masses[k] < LARGEST))
            return contradicts_itself(opening);
    }
    return true;
}

static bool take_axes(struct opening *opening) {
    const struct source *source = opening->source;
    tabgen_table *table = opening->table;
    struct grid *grid = &table->grid;
    double nodes = 1;
    int varied = 0;
    grid->fractions = source->fractions;
    for (int k = 0; k < grid->fractions + 2; k++) {
        const struct source_axis *given = &source->axes[k];
        if (!prepare_axis(&table->pool, given->name, given->nodes, given->size, &grid->axes[k]))
            return false;
        nodes *= (double)given->size;
        if (k < grid->fractions && given->size > 1)
            varied++;
    }
    if (varied > MOST_SHARES || nodes > MOST_NODES)
        return contradicts_itself(opening);
    for (int k = 0; k < grid->fractions; k++)
        grid->axes[k].maps = (int)clamp_index(grid->axes[k].size, 1, MOST_MAPS[varied]);
    table->fraction_axes = grid->axes;
    table->state_axes = grid->axes + grid->fractions;
    grid->size = (ptrdiff_t)nodes;
    grid->compositions = grid->size / table->state_axes[FIRST].size / table->state_axes[SECOND].size;
    return true;
}

/* The last component takes the rest. */
static void add_rest(double *fractions, int given) {
    double rest = 1;
    for (int k = 0; k < given; k++)
        rest -= fractions[k];
    fractions[given] = greater(rest, 0);
}

static bool prepare_grid(struct opening *opening) {
    tabgen_table *table = opening->table;
    if (opening->source->fractions > MOST_FRACTIONS)
        return fail(opening->failure, TABGEN_BAD_FILE, "a table can have at most %d composition axes.", MOST_FRACTIONS);
    if (!take_pair(opening) || !take_components(opening) || !take_axes(opening))
        return false;
    opening->values = allocate_numbers(&opening->scratch, table->grid.size);
    opening->filled = allocate_numbers(&opening->scratch, table->grid.size);
    opening->mixings = allocate(&opening->scratch, table->grid.compositions, sizeof *opening->mixings);
    if (!opening->values || !opening->filled || !opening->mixings)
        return false;
    for (ptrdiff_t composition = 0; composition < table->grid.compositions; composition++) {
        double fractions[MOST_FRACTIONS + 1];
        values_at_node(table->grid.axes, table->fractions, composition, fractions);
        add_rest(fractions, table->fractions);
        opening->mixings[composition] = mixing_of(table, fractions);
    }
    return prepare_layout(&table->pool, table->fraction_axes, table->fractions, table->state_axes, &table->layout);
}

/* A flag that is missing, or is none of its kind, becomes `otherwise`. */
static signed char *flags_from(struct opening *opening, const struct field *field, int highest, int otherwise) {
    ptrdiff_t size = opening->table->grid.size;
    signed char *flags = allocate(&opening->table->pool, size, sizeof *flags);
    if (!flags || !hold(opening, field))
        return NULL;
    for (ptrdiff_t node = 0; node < size; node++) {
        double value = opening->values[node];
        flags[node] = (signed char)(0 <= value && value <= highest ? (int)value : otherwise);
    }
    return flags;
}

static const char *name_of_critical_first(const tabgen_table *table) {
    return table->first == TEMPERATURE ? "critical_temperature" : "critical_pressure";
}

/* Leaves null if the table lacks it. */
static bool read_by_composition(struct opening *opening, const char *name, double **values) {
    tabgen_table *table = opening->table;
    struct field field = plain_field(name);
    if (!table->has_dome || !has_variable(opening, name))
        return true;
    *values = allocate_numbers(&table->pool, table->grid.compositions);
    return *values && read_variable(opening, &field, table->fractions, *values);
}

static bool find_sides_of_nodes(struct opening *opening) {
    tabgen_table *table = opening->table;
    struct grid *grid = &table->grid;
    const struct axis *rows = &table->state_axes[FIRST];
    const struct axis *columns = &table->state_axes[SECOND];
    if (!read_by_composition(opening, name_of_critical_first(table), &grid->critical_first) ||
        !read_by_composition(opening, "critical_density", &grid->critical_density))
        return false;
    if (table->second != QUALITY && !grid->critical_first)
        return fail(opening->failure, TABGEN_BAD_FILE, "this table lacks %s, which the look-up needs.",
                    name_of_critical_first(table));
    grid->on_side[LIGHT] = allocate(&table->pool, grid->size, sizeof(bool));
    grid->on_side[DENSE] = allocate(&table->pool, grid->size, sizeof(bool));
    if (!grid->on_side[LIGHT] || !grid->on_side[DENSE])
        return false;
    for (ptrdiff_t row = 0; row < grid->compositions * rows->size; row++) {
        bool row_is_beyond =
            table->second != QUALITY && rows->nodes[row % rows->size] >= grid->critical_first[row / rows->size];
        for (int column = 0; column < columns->size; column++) {
            ptrdiff_t node = row * columns->size + column;
            bool light = grid->phase[node] == TABGEN_VAPOR;
            bool dense = grid->phase[node] == TABGEN_LIQUID;
            bool shared = grid->phase[node] == TABGEN_SUPERCRITICAL || ((light || dense) && row_is_beyond);
            /* At zero density the interpolated quantities are 0/0, so ghosts take those nodes' place. */
            bool usable = table->second != DENSITY || columns->nodes[column] > 0;
            grid->on_side[LIGHT][node] = (light || shared) && usable;
            grid->on_side[DENSE][node] = (dense || shared) && usable;
        }
    }
    return true;
}

/* From here on the sheets have one composition: the weighted sum of the grid's. */
static bool sum_out_compositions_at(struct opening *opening, const double *fractions) {
    tabgen_table *table = opening->table;
    struct axis *axes = allocate(&table->pool, table->fractions, sizeof *axes);
    opening->composition_weights = allocate_numbers(&opening->scratch, MOST_COMPOSITIONS);
    if (!axes || !opening->composition_weights)
        return false;
    if (table->grid.compositions != table->layout.compositions)
        return contradicts_itself(opening);
    int count = 1;
    for (int k = 0; k < table->fractions; k++) {
        const struct axis *whole = &table->grid.axes[k];
        spread(whole, table->scheme, fractions[k], opening->composition_weights, count);
        count *= whole->width;
        if (!prepare_axis(&table->pool, whole->name, &fractions[k], 1, &axes[k]))
            return false;
    }
    table->fraction_axes = axes;
    return prepare_layout(&table->pool, axes, table->fractions, table->state_axes, &table->layout);
}

/* A status also tells whether the grid resolves the composition, so for that the stencil is kept. */
static bool keep_one_composition(struct opening *opening, const double *fractions) {
    tabgen_table *table = opening->table;
    double rest = 1;
    for (int k = 0; k < table->fractions; k++)
        rest -= fractions[k];
    if (!(rest >= -FRACTION_ROUNDING))
        return fail(opening->failure, TABGEN_OUT_OF_RANGE, "the fractions exceed 1.");
    table->only_composition = copy_of_numbers(&table->pool, fractions, table->fractions);
    return table->only_composition && (table->selection.has_status || sum_out_compositions_at(opening, fractions));
}
