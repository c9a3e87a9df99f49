/* ---- The values of a two-phase result at the dome's nodes ---- */

static bool has_no_result(const struct opening *opening, const char *name) {
    return fail(opening->failure, TABGEN_BAD_VARIABLE, "this table has no variable %s.", name);
}

/* From "PHASE_BASIS_fraction_COMPONENT". The surface holds each phase's mole fractions, perhaps without the last. */
static bool derive_fraction(struct opening *opening, const char *name, struct pool *pool, double *values,
                            ptrdiff_t nodes) {
    char array[300];
    const double *found;
    ptrdiff_t components, size;
    snprintf(array, sizeof array, "number_of_%s", strstr(name, "_fraction_") + strlen("_fraction_"));
    if (!read_surface(opening, array, NULL, &found, &size))
        return false;
    if (size != 1)
        return has_no_result(opening, name);
    const double wanted = *found;
    if (!read_surface(opening, "component_molar_masses", NULL, &found, &components))
        return false;
    const double *molar_masses = copy_of_numbers(pool, found, components);
    snprintf(array, sizeof array, "%s_mole_fractions", starts_with(name, "liquid") ? "liquid" : "vapor");
    if (!molar_masses || !read_surface(opening, array, NULL, &found, &size))
        return false;
    if (size != components * nodes && size != (components - 1) * nodes)
        return surface_is_incomplete(opening, array);
    const bool by_mass = starts_with(strchr(name, '_'), "_mass_");
    for (ptrdiff_t node = 0; node < nodes; node++) {
        double rest = 1, own = NAN, total = 0;
        for (ptrdiff_t k = 0; k < components; k++) {
            double fraction = k * nodes < size ? found[k * nodes + node] : rest;
            double amount = by_mass ? fraction * molar_masses[k] : fraction;
            rest -= fraction;
            total += amount;
            if ((double)k == wanted)
                own = amount;
        }
        values[node] = own / total;
    }
    return true;
}

/* Null after a failure. */
static double *read_result(struct opening *opening, const struct field *field, struct pool *pool) {
    const ptrdiff_t nodes = opening->table->dome.layout.size / CHANNELS;
    const double *stored;
    ptrdiff_t size;
    if (!read_surface(opening, field->name, field, &stored, &size))
        return NULL;
    if (size == nodes)
        return copy_of_numbers(pool, stored, nodes);
    if (size) {
        surface_is_incomplete(opening, field->name);
    } else if (variable_named(field->name) != &FRACTION_OF_A_PHASE) {
        has_no_result(opening, field->name);
    } else {
        double *values = allocate_numbers(pool, nodes);
        if (values && derive_fraction(opening, field->name, pool, values, nodes))
            return values;
    }
    return NULL;
}
