/* ---- Placing a value on an axis, and summing a stencil ---- */

INLINE double bits_as_number(double value) {
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (double)bits;
}

/* Beyond the axis it is the end cell, whose polynomials continue. For a NaN it is some cell. */
INLINE const struct cell *find_cell(const struct axis *axis, enum scheme scheme, double value) {
    double key = axis->binned_by_bits ? bits_as_number(value) : value;
    double bin = lesser(greater(0, (key - axis->bin_origin) * axis->bins_per_unit), axis->last_bin);
    const struct cell *cell = axis->cells[scheme] + axis->guide[(int)bin];
    cell += value > cell->upper ? 1 : 0; /* one step is usual, and this one takes no branch */
    while (value > cell->upper)
        cell++;
    return cell;
}

/* Horner's scheme, for the weights of the four nodes and for their slopes. */
INLINE void weigh(const struct cell *cell, double coordinate, double (*weights)[WIDTH]) {
    double t = (coordinate - cell->lower) * cell->scale;
    four cube = load(cell->weights[3]);
    four square = add_scaled(load(cell->weights[2]), t, cube);
    four linear = add_scaled(load(cell->weights[1]), t, square);
    store(weights[VALUE], add_scaled(load(cell->weights[0]), t, linear));
    store(weights[SLOPE], scaled(cell->scale, add_scaled(linear, t, add_scaled(square, t, cube))));
}

INLINE void place_on_axis(const struct axis *axis, enum scheme scheme, struct place *place, int which,
                          double coordinate) {
    const double value = place->point[which];
    const struct cell *cell = place->cell[which];
    if (!(cell && cell->from < value && value <= cell->upper)) /* Newton's later steps seldom leave it */
        cell = find_cell(axis, scheme, value);
    place->cell[which] = cell;
    weigh(cell, coordinate, place->weights[which]);
}

/* Take one more composition axis into the `count` products of a stencil's weights. Returns the cell. */
INLINE const struct cell *spread(const struct axis *axis, enum scheme scheme, double value, double *products,
                                 int count) {
    const struct cell *cell = find_cell(axis, scheme, value);
    double weights[2][WIDTH];
    weigh(cell, value, weights);
    if (count == 1 && axis->width == WIDTH) {
        store(products, load(weights[VALUE]));
        return cell;
    }
    for (int row = count - 1; row >= 0; row--) {
        double product = count > 1 ? products[row] : 1;
        for (int node = 0; node < axis->width; node++)
            products[row * axis->width + node] = product * weights[VALUE][node];
    }
    return cell;
}

INLINE four weighted_sum(const four *nodes, const double *weights) {
    four sum = scaled(weights[0], nodes[0]);
    for (int node = 1; node < WIDTH; node++)
        sum = add_scaled(sum, weights[node], nodes[node]);
    return sum;
}

/* Four neighbouring nodes, each summed over the compositions of a stencil. */
INLINE void sum_compositions(const double *data, ptrdiff_t slab, const ptrdiff_t *pattern, const double *products,
                             int compositions, four *nodes) {
    for (int node = 0; node < WIDTH; node++)
        nodes[node] = load(data + node * CHANNELS);
    if (compositions == 1)
        return;
    for (int node = 0; node < WIDTH; node++)
        nodes[node] = scaled(products[0], nodes[node]);
    for (int k = 1; k < compositions; k++) {
        const double *other = data + pattern[k] * slab;
        for (int node = 0; node < WIDTH; node++)
            nodes[node] = add_scaled(nodes[node], products[k], load(other + node * CHANNELS));
    }
}

/* The tensor product. Callers spell out `compositions` and `with_slopes`, so that the compiler drops what is idle. */
INLINE void sum_patch(const double *data, const struct layout *layout, const double *products, int compositions,
                      const struct place *place, bool with_slopes, struct patch *patch) {
    const double *across = place->weights[FIRST][VALUE];
    const double *rising = place->weights[FIRST][SLOPE];
    four nodes[WIDTH], level[WIDTH], rise[WIDTH];
    sum_compositions(data, layout->slab, layout->pattern, products, compositions, nodes);
    for (int node = 0; node < WIDTH; node++) {
        level[node] = scaled(across[0], nodes[node]);
        rise[node] = scaled(rising[0], nodes[node]);
    }
    for (int row = 1; row < WIDTH; row++) {
        sum_compositions(data + row * layout->row, layout->slab, layout->pattern, products, compositions, nodes);
        for (int node = 0; node < WIDTH; node++) {
            level[node] = add_scaled(level[node], across[row], nodes[node]);
            rise[node] = add_scaled(rise[node], rising[row], nodes[node]);
        }
    }
    store(patch->values, weighted_sum(level, place->weights[SECOND][VALUE]));
    if (with_slopes) {
        store(patch->slopes[FIRST], weighted_sum(rise, place->weights[SECOND][VALUE]));
        store(patch->slopes[SECOND], weighted_sum(level, place->weights[SECOND][SLOPE]));
    }
}

INLINE void prefetch_patch(const double *data, const struct layout *layout, int compositions) {
    for (int k = 0; k < compositions; k++)
        for (int row = 0; row < WIDTH; row++) {
            const double *nodes = data + (k ? layout->pattern[k] * layout->slab : 0) + row * layout->row;
            prefetch(nodes);
            prefetch(nodes + 2 * CHANNELS);
            prefetch(nodes + 3 * CHANNELS);
        }
}
