/* ---- Interpolation weights along an axis with any spacing ---- */

static const double REACH = 1e-3; /* of an end cell */
enum { BINS_PER_CELL = 8, MOST_AXIS_NODES = 10000000 };

/* The slope at a node of the polynomial through the nodes from `first` to `last`, as weights on a cell's stencil. */
static void slope_weights(const double *coordinates, const struct cell *cell, int first, int last, int node,
                          double *weights) {
    memset(weights, 0, WIDTH * sizeof *weights);
    for (int j = first; j <= last; j++) {
        if (j == node)
            continue;
        double weight = 1 / (coordinates[j] - coordinates[node]);
        for (int k = first; k <= last; k++)
            if (k != j && k != node)
                weight *= (coordinates[k] - coordinates[node]) / (coordinates[k] - coordinates[j]);
        weights[j - cell->start] = weight;
        weights[node - cell->start] -= weight;
    }
}

/* For the cubic it is the slope of the parabola through the node and its neighbours; at an end of the axis, of the
 * whole stencil. A parabola takes both its slopes about one centre. */
static void slope_in_scheme(const struct axis *axis, enum scheme scheme, const struct cell *cell, int node,
                            double *weights) {
    int centre = node;
    if (scheme == LOWER_PARABOLA)
        centre = cell->index;
    if (scheme == UPPER_PARABOLA)
        centre = cell->index + 1;
    int first = (int)clamp_index(centre - 1, 0, axis->size - 3);
    int last = (int)clamp_index(first + 2, 0, axis->size - 1);
    if (scheme == CUBIC && (node == 0 || node == axis->size - 1)) {
        first = cell->start;
        last = cell->start + axis->width - 1;
    }
    slope_weights(axis->coordinates, cell, first, last, node, weights);
}

/* A cubic Hermite piece. Neighbours share the slope at their common node, so the first derivative is continuous. */
static void fill_cell(const struct axis *axis, enum scheme scheme, int index, struct cell *cell) {
    cell->index = index;
    cell->start = (int)clamp_index(index - 1, 0, axis->size - WIDTH);
    cell->lower = axis->coordinates[index];
    cell->from = axis->nodes[index];
    cell->upper = index + 2 < axis->size ? axis->nodes[index + 1] : HUGE_VAL;
    cell->weights[0][index - cell->start] = 1;
    if (axis->size == 1)
        return;

    double step = axis->coordinates[index + 1] - cell->lower;
    double rise[WIDTH] = {0}, lower[WIDTH], upper[WIDTH];
    cell->scale = 1 / step;
    rise[index - cell->start] = -1;
    rise[index + 1 - cell->start] = 1;
    if (scheme == LINEAR) {
        memcpy(cell->weights[1], rise, sizeof rise);
        return;
    }
    slope_in_scheme(axis, scheme, cell, index, lower);
    slope_in_scheme(axis, scheme, cell, index + 1, upper);
    for (int node = 0; node < WIDTH; node++) {
        cell->weights[1][node] = step * lower[node];
        cell->weights[2][node] = 3 * rise[node] - step * (2 * lower[node] + upper[node]);
        cell->weights[3][node] = step * (lower[node] + upper[node]) - 2 * rise[node];
    }
}

static double key_of_node(const struct axis *axis, int node) {
    return axis->binned_by_bits ? bits_as_number(fabs(axis->nodes[node])) : axis->nodes[node];
}

/* Returns a measure of the cells that look-ups will step through; NaN without memory. */
static double fill_guide(struct pool *pool, struct axis *axis, bool by_bits) {
    int bins = (by_bits ? 2 : 1) * BINS_PER_CELL * axis->size;
    axis->binned_by_bits = by_bits;
    axis->bin_origin = key_of_node(axis, by_bits && axis->low == 0 ? 1 : 0);
    double width = (key_of_node(axis, axis->size - 1) - axis->bin_origin) / bins;
    axis->bins_per_unit = width > 0 ? 1 / width : 0;
    axis->last_bin = bins - 1;
    axis->guide = allocate(pool, bins, sizeof *axis->guide);
    if (!axis->guide)
        return NAN;
    double cost = 0;
    int cell = 0;
    for (int bin = 0; bin <= bins; bin++) {
        double edge = axis->bin_origin + bin * width;
        int earlier = cell;
        while (cell + 2 < axis->size && key_of_node(axis, cell + 1) < edge - 1e-12 * fabs(edge))
            cell++;
        if (bin < bins)
            axis->guide[bin] = cell;
        cost += (double)(cell - earlier) * (cell - earlier);
    }
    return cost;
}

static bool choose_guide(struct pool *pool, struct axis *axis) {
    double cost = fill_guide(pool, axis, false);
    if (axis->size > 2 && axis->low >= 0) {
        struct axis other = *axis;
        if (fill_guide(pool, &other, true) < cost)
            *axis = other;
    }
    return axis->guide != NULL;
}

static bool is_ascending(const double *nodes, ptrdiff_t size) {
    for (ptrdiff_t k = 0; k < size; k++)
        if (!(fabs(nodes[k]) < LARGEST) || (k && !(nodes[k - 1] < nodes[k])))
            return false;
    return size >= 1 && size <= MOST_AXIS_NODES;
}

static bool prepare_axis(struct pool *pool, const char *name, const double *nodes, ptrdiff_t size, struct axis *axis) {
    axis->logarithmic = quantity_named(name) == PRESSURE;
    if (!is_ascending(nodes, size) || (axis->logarithmic && nodes[0] <= 0))
        return fail(pool->failure, TABGEN_BAD_FILE, "%s is no longer an axis of this table, or it is empty.", name);
    axis->name = copy_of_text(pool, name, strlen(name));
    axis->nodes = copy_of_numbers(pool, nodes, size);
    axis->coordinates = copy_of_numbers(pool, nodes, size);
    if (!axis->name || !axis->nodes || !axis->coordinates)
        return false;
    if (axis->logarithmic)
        log_of_each(axis->coordinates, size);
    axis->size = (int)size;
    axis->width = size < WIDTH ? (int)size : WIDTH;
    axis->maps = 1;
    axis->low = nodes[0];
    axis->high = nodes[size - 1];

    double scale = lesser(fabs(axis->low), fabs(axis->high));
    if (scale == 0)
        scale = size > 1 ? axis->high - axis->low : 1;
    double end_step = size > 1 ? lesser(nodes[1] - nodes[0], nodes[size - 1] - nodes[size - 2]) : 0;
    axis->slack = 1e-9 * scale;
    axis->reach = greater(lesser(REACH * end_step, 1e-5 * fabs(axis->high)), axis->slack);
    for (int scheme = 0; scheme < SCHEMES; scheme++) {
        axis->cells[scheme] = allocate(pool, cell_count(axis), sizeof(struct cell));
        if (!axis->cells[scheme])
            return false;
        for (int index = 0; index < cell_count(axis); index++)
            fill_cell(axis, (enum scheme)scheme, index, &axis->cells[scheme][index]);
    }
    return choose_guide(pool, axis);
}

/* For values over some composition axes, and two more. Those two are padded to the width of a stencil. */
static bool prepare_layout(struct pool *pool, const struct axis *compositions, int count, const struct axis *plane,
                           struct layout *layout) {
    layout->row = CHANNELS * clamp_index(plane[SECOND].size, WIDTH, MOST_AXIS_NODES);
    layout->slab = layout->row * clamp_index(plane[FIRST].size, WIDTH, MOST_AXIS_NODES);
    layout->size = layout->slab;
    layout->compositions = 1;
    layout->pattern = allocate(pool, MOST_COMPOSITIONS, sizeof *layout->pattern);
    if (!layout->pattern)
        return false;
    for (const struct axis *axis = compositions; axis < compositions + count; axis++) {
        for (int row = layout->compositions - 1; row >= 0; row--) {
            ptrdiff_t first = layout->pattern[row] * axis->size;
            for (int node = 0; node < axis->width; node++)
                layout->pattern[row * axis->width + node] = first + node;
        }
        layout->compositions *= axis->width;
        layout->size *= axis->size;
    }
    return true;
}

/* The value of each axis at a node that is counted in C order. */
static void values_at_node(const struct axis *axes, int count, ptrdiff_t node, double *values) {
    for (int k = count - 1; k >= 0; k--) {
        values[k] = axes[k].nodes[node % axes[k].size];
        node /= axes[k].size;
    }
}
