/* ---- What derives from an edited variable follows the edit, or is refused ---- */

enum { FORMULA_WITNESSES = 64 };

static bool cannot_follow(const struct opening *opening, const struct output *output, const char *source,
                          const char *of) {
    return fail(opening->failure, TABGEN_NEEDS_UPGRADE,
                "%s derives from %s%s which was edited. It can follow one factor over a whole table, and no other "
                "change. Leave it out, or give the changed copy another name.",
                output->field.name, source, of);
}

/* Take the edit of one variable that an output derives from into the factor for that output. */
static bool follow_source(struct opening *opening, const struct output *output, const char *name, int power,
                          bool can_follow, double *factor) {
    if (!name || !has_variable(opening, name))
        return true;
    struct field field = field_like(&output->field, name);
    const struct edit *edit = edit_of(opening, &field, true);
    if (!edit)
        return false;
    *factor = times_power(*factor, edit->factor, power);
    return edit->factor == 1 || (can_follow && !isnan(edit->factor)) || cannot_follow(opening, output, name, ",");
}

/* Take a power of one variable into products at some nodes. Without the variable they become NaN. */
static bool take_into_products(struct opening *opening, const struct output *output, const char *name, int power,
                               double *products) {
    const tabgen_table *table = opening->table;
    const struct axis *columns = &table->state_axes[SECOND];
    if (!name || !power)
        return true;
    struct field field = field_like(&output->field, name);
    bool is_stored = has_variable(opening, name);
    bool is_axis = quantity_named(name) == table->second;
    if (is_stored && !is_axis && !hold(opening, &field))
        return false;
    for (int k = 0; k < FORMULA_WITNESSES; k++) {
        ptrdiff_t node = k * (table->grid.size - 1) / (FORMULA_WITNESSES - 1);
        double value = is_stored ? opening->values[node] : NAN;
        products[k] = times_power(products[k], is_axis ? columns->nodes[node % columns->size] : value, power);
    }
    return true;
}

/* Where the sample has too little of it, a quotient of stored variables is its own witness. */
static bool check_formula(struct opening *opening, const struct output *output) {
    const struct variable *about = output->about;
    double products[FORMULA_WITNESSES];
    for (int k = 0; k < FORMULA_WITNESSES; k++)
        products[k] = 1;
    for (int k = 0; k < MOST_SOURCES; k++)
        if (!take_into_products(opening, output, about->multiplied_by[k], 1, products))
            return false;
    if (!take_into_products(opening, output, about->divided_by, -1, products) ||
        !take_into_products(opening, output, "density", about->density_power, products) ||
        !take_into_products(opening, output, output->field.name, -1, products))
        return false;
    for (int k = 0; k < FORMULA_WITNESSES; k++)
        if (isfinite(products[k]) && fabs(products[k] - 1) > 10 * SAMPLE_PRECISION)
            return cannot_follow(opening, output, "viscosity, conductivity or cp", ", one of");
    return true;
}

/* The factor by which an output must be multiplied to follow the edits of what it derives from. One that was edited
 * itself is taken as it is. */
static bool follow_edits(struct opening *opening, struct output *output, double *factor) {
    const struct variable *about = output->about;
    bool can_follow = true;
    *factor = 1;
    if (about->kind == USERS_OWN || is_slope(output->quantity))
        return true;
    if (output->origin == FROM_SHEETS) {
        const struct edit *own = edit_of(opening, &output->field, opening->request->finds_all_edits);
        if (!own)
            return false;
        output->edit = own->factor;
        can_follow = own->is_exact;
        if (own->factor != 1)
            return true;
        if (!can_follow && about->divided_by)
            return check_formula(opening, output);
    }
    for (int k = 0; k < MOST_SOURCES; k++)
        if (!follow_source(opening, output, about->multiplied_by[k], 1, can_follow, factor))
            return false;
    if (!follow_source(opening, output, about->divided_by, -1, can_follow, factor))
        return false;
    output->edit = *factor;
    return true;
}
