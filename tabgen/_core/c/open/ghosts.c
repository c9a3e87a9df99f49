/* ---- Ghosts: each phase's values, extrapolated a few nodes across its boundary ----
 *
 * A look-up reads one sheet only, so it never mixes phases, and it uses the same stencil beside the boundary as
 * anywhere else. Which nodes a ghost is made from depends on the phases alone, so one plan serves every variable. */

enum {
    GHOST_MARGIN = 3, /* a stencil reaches this far from a cell that holds the phase */
    GHOST_REACH = 8   /* the nearest node that a ghost is made from is at most this far */
};

/* A pass builds on the ghosts of those before it. The best come first. */
static const struct ghost_pass {
    int order; /* the number of nodes to extrapolate from */
    bool along_compositions;
} GHOST_PASSES[] = {{4, false}, {4, false}, {4, true}, {4, true}, {3, false},
                    {3, true},  {2, false}, {2, true}, {2, true}};
enum { GHOST_PASS_COUNT = sizeof GHOST_PASSES / sizeof *GHOST_PASSES };

/* Mark all nodes within the margin of a marked one, along every axis in turn. */
static void widen(const struct grid *grid, unsigned char *marked, unsigned char *before) {
    ptrdiff_t stride = 1;
    for (int k = grid->fractions + 1; k >= 0; k--) {
        ptrdiff_t run = stride * grid->axes[k].size;
        memcpy(before, marked, (size_t)grid->size);
        for (ptrdiff_t start = 0; start < grid->size; start += run)
            for (ptrdiff_t shift = stride; shift <= GHOST_MARGIN * stride; shift += stride) {
                for (ptrdiff_t node = start + shift; node < start + run; node++)
                    marked[node] |= before[node - shift];
                for (ptrdiff_t node = start + shift; node < start + run; node++)
                    marked[node - shift] |= before[node];
            }
        stride = run;
    }
}

/* The distance to the first filled node in one direction, if `order` filled ones follow from there; or else 0.
 * `room` nodes lie in that direction. */
static int distance_to_run(const bool *filled, ptrdiff_t stride, int room, int order, int furthest) {
    for (int distance = 1; distance <= furthest && distance + order - 1 <= room; distance++) {
        if (!filled[distance * stride])
            continue;
        for (int k = 1; k < order; k++)
            if (!filled[(distance + k) * stride])
                return 0;
        return distance;
    }
    return 0;
}

/* Lagrange's weights for the node at `index`, from those at `first`, `first + way` and so on. */
static void extrapolate(const double *coordinates, int index, int first, int way, struct ghost *ghost) {
    for (int j = 0; j < ghost->order; j++) {
        ghost->weights[j] = 1;
        for (int k = 0; k < ghost->order; k++) {
            double other = coordinates[first + way * k];
            if (k != j)
                ghost->weights[j] *= (coordinates[index] - other) / (coordinates[first + way * j] - other);
        }
    }
}

/* From the nearest run of filled nodes along any axis. Says whether there is one. */
static bool link_ghost(const struct grid *grid, const bool *filled, ptrdiff_t target, const struct ghost_pass *pass,
                       struct ghost *ghost) {
    int furthest = GHOST_REACH;
    ptrdiff_t stride = 1;
    for (int k = grid->fractions + 1; k >= (pass->along_compositions ? 0 : grid->fractions); k--) {
        const struct axis *axis = &grid->axes[k];
        int index = (int)(target / stride % axis->size);
        for (int way = -1; way <= 1; way += 2) {
            int room = way < 0 ? index : axis->size - 1 - index;
            int distance = distance_to_run(filled + target, way * stride, room, pass->order, furthest);
            if (!distance)
                continue;
            *ghost = (struct ghost){.target = target,
                                    .source = target + way * distance * stride,
                                    .stride = way * stride,
                                    .order = pass->order};
            extrapolate(axis->coordinates, index, index + way * distance, way, ghost);
            furthest = distance - 1;
        }
        stride *= axis->size;
    }
    return furthest < GHOST_REACH;
}

static bool plan_ghosts_of_side(struct opening *opening, enum region side, struct pool *temporary) {
    const struct grid *grid = &opening->table->grid;
    unsigned char *near = allocate(temporary, grid->size, 1);
    unsigned char *before = allocate(temporary, grid->size, 1);
    bool *filled = allocate(temporary, grid->size, sizeof *filled);
    if (!near || !before || !filled)
        return false;
    for (ptrdiff_t node = 0; node < grid->size; node++) {
        filled[node] = grid->on_side[side][node];
        near[node] = filled[node] ? 1 : 0;
    }
    widen(grid, near, before);

    ptrdiff_t count = 0;
    for (ptrdiff_t node = 0; node < grid->size; node++)
        if (near[node] && !filled[node])
            count++;
    ptrdiff_t *wanted = allocate(temporary, count, sizeof *wanted);
    struct ghost *ghosts = allocate(&opening->scratch, count, sizeof *ghosts);
    if (!wanted || !ghosts)
        return false;
    count = 0;
    for (ptrdiff_t node = 0; node < grid->size; node++)
        if (near[node] && !filled[node])
            wanted[count++] = node;

    ptrdiff_t linked = 0;
    for (int pass = 0; pass < GHOST_PASS_COUNT; pass++) {
        ptrdiff_t first_of_pass = linked;
        for (ptrdiff_t k = 0; k < count; k++)
            if (!filled[wanted[k]] && link_ghost(grid, filled, wanted[k], &GHOST_PASSES[pass], &ghosts[linked]))
                linked++;
        for (ptrdiff_t k = first_of_pass; k < linked; k++)
            filled[ghosts[k].target] = true;
    }
    opening->ghosts[side] = ghosts;
    opening->ghost_counts[side] = linked;
    return true;
}

static bool plan_ghosts(struct opening *opening) {
    for (int side = LIGHT; side < SIDES; side++) {
        struct pool temporary = {.failure = opening->failure};
        bool planned = plan_ghosts_of_side(opening, (enum region)side, &temporary);
        free_pool(&temporary);
        if (!planned)
            return false;
    }
    return true;
}

/* From `values` to `filled`: one side's nodes, their ghosts, and NaN elsewhere. */
static void fill_side(struct opening *opening, int side) {
    const bool *on_side = opening->table->grid.on_side[side];
    const double *values = opening->values;
    double *filled = opening->filled;
    for (ptrdiff_t node = 0, size = opening->table->grid.size; node < size; node++)
        filled[node] = on_side[node] ? values[node] : NAN;
    for (ptrdiff_t k = 0; k < opening->ghost_counts[side]; k++) {
        const struct ghost *ghost = &opening->ghosts[side][k];
        double sum = 0;
        for (int j = 0; j < ghost->order; j++)
            sum += ghost->weights[j] * filled[ghost->source + j * ghost->stride];
        filled[ghost->target] = sum;
    }
}
