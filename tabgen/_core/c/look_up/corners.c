/* ---- The nodes at the corners of a state's cell, whose flags it takes ---- */

enum { MOST_CORNERS = 1 << (MOST_SHARES + 2) };

/* The nodes of a state's cell, less those that carry no weight. The first is the lowest on all axes, and the last the
 * highest. */
struct corners {
    int count;
    ptrdiff_t nodes[MOST_CORNERS];
    bool alike[MOST_CORNERS]; /* it is of the state's own phase */
    bool all_alike;
};

static void find_corners(const struct grid *grid, const double *fractions, const struct outcome *outcome,
                         struct corners *corners) {
    corners->count = 1;
    corners->nodes[0] = 0;
    for (int k = 0; k < grid->fractions + 2; k++) {
        const struct axis *axis = &grid->axes[k];
        double value = k < grid->fractions ? fractions[k] : outcome->point[k - grid->fractions];
        double slack = 1e-9 * fabs(value);
        int below = find_cell(axis, CUBIC, value)->index;
        if (below + 1 < axis->size && axis->nodes[below + 1] <= value + slack)
            below++;
        bool is_between = below + 1 < axis->size && axis->nodes[below] < value - slack;
        for (int c = 0; c < corners->count; c++) {
            corners->nodes[c] = corners->nodes[c] * axis->size + below;
            if (is_between)
                corners->nodes[corners->count + c] = corners->nodes[c] + 1;
        }
        if (is_between)
            corners->count *= 2;
    }
    corners->all_alike = true;
    for (int c = 0; c < corners->count; c++) {
        ptrdiff_t node = corners->nodes[c];
        corners->alike[c] =
            outcome->region == SPLIT ? grid->phase[node] == TABGEN_TWO_PHASE : grid->on_side[outcome->region][node];
        corners->all_alike = corners->all_alike && corners->alike[c];
    }
}

/* The highest flag among the corners in the state's own phase; with none such, the lowest of all. */
static int worst_flag(const struct corners *corners, const signed char *flags) {
    int highest = NONE;
    int lowest = TABGEN_FAILED;
    for (int c = 0; c < corners->count; c++) {
        int flag = flags[corners->nodes[c]];
        if (corners->alike[c] && flag > highest)
            highest = flag;
        if (flag < lowest)
            lowest = flag;
    }
    return highest == NONE ? lowest : highest;
}
