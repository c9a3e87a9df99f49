/* ---- The check for damage: the checksums that the manual's page on the file format describes ---- */

/* They count as little-endian, with one kind of NaN, which is how they come back from any file. */
static void hash_numbers(struct sha256 *sha, void *numbers, size_t count, nc_type type, size_t size) {
    const uint64_t double_nan = 0x7FF8000000000000;
    const uint32_t float_nan = 0x7FC00000;
    const bool is_big_endian = *(const unsigned char *)&float_nan != 0;
    for (size_t k = 0; k < count; k++) {
        unsigned char *bytes = (unsigned char *)numbers + k * size;
        if (type == NC_DOUBLE && isnan(((double *)numbers)[k]))
            memcpy(bytes, &double_nan, sizeof double_nan);
        if (type == NC_FLOAT && isnan(((float *)numbers)[k]))
            memcpy(bytes, &float_nan, sizeof float_nan);
        for (size_t low = 0; is_big_endian && low < size / 2; low++) {
            unsigned char swapped = bytes[low];
            bytes[low] = bytes[size - 1 - low];
            bytes[size - 1 - low] = swapped;
        }
    }
    hash_bytes(sha, numbers, count * size);
}

static int compare_names(const void *first, const void *second) {
    return strcmp(first, second);
}

/* The first few are for people to change, and the rest are xarray's own. */
static bool is_hashed(const char *name) {
    static const char *const UNHASHED[] = {"checksum", "long_name", "comment", "units", "_FillValue", "coordinates"};
    for (size_t k = 0; k < sizeof UNHASHED / sizeof *UNHASHED; k++)
        if (same_text(name, UNHASHED[k]))
            return false;
    return true;
}

static bool verify_surface(struct file *file) {
    int count;
    const char *stated = read_text(file, file->surface, "checksum");
    if (!stated || nc_inq_varnatts(file->id, file->surface, &count) != NC_NOERR)
        return fail(file->failure, TABGEN_BAD_FILE, "the coordinate %s has lost its attributes, which a look-up needs.",
                    SURFACE);
    char(*names)[NC_MAX_NAME + 1] = allocate(&file->pool, count, sizeof *names);
    if (!names)
        return false;
    for (int k = 0; k < count; k++)
        if (nc_inq_attname(file->id, file->surface, k, names[k]) != NC_NOERR)
            return is_damaged(file, SURFACE);
    qsort(names, (size_t)count, sizeof *names, compare_names);
    struct sha256 sha;
    start_sha256(&sha);
    for (int k = 0; k < count; k++) {
        if (!is_hashed(names[k]))
            continue;
        ptrdiff_t size;
        const char *text = read_text(file, file->surface, names[k]);
        double *numbers = read_numbers(file, file->surface, names[k], &size);
        hash_text(&sha, names[k]);
        hash_text(&sha, "=");
        hash_numbers(&sha, numbers, (size_t)size, NC_DOUBLE, sizeof(double));
        if (text) {
            hash_text(&sha, text);
            hash_text(&sha, ";");
        }
    }
    return states_digest(stated, &sha) ||
           fail(file->failure, TABGEN_BAD_FILE,
                "the saturation data do not match their checksum: they are damaged, or were changed.");
}

/* A checksum ends in "over (NAME=SIZE, ...)". It says nothing of a variable that was cut, turned or reordered since. */
static bool still_applies(const struct file *file, const struct shape *shape, const char *checksum) {
    const char *rest = strstr(checksum, "over (");
    if (!rest)
        return false;
    rest += strlen("over (");
    for (int k = 0; k < shape->rank; k++) {
        char name[NC_MAX_NAME + 1], expected[NC_MAX_NAME + 32];
        if (nc_inq_dimname(file->id, shape->dimensions[k], name) != NC_NOERR)
            return false;
        snprintf(expected, sizeof expected, "%s%s=%.0f", k ? ", " : "", name, (double)shape->sizes[k]);
        if (!starts_with(rest, expected))
            return false;
        rest += strlen(expected);
        for (int axis = 0; axis < file->source.fractions + 2; axis++)
            if (file->stored[axis].dimension == shape->dimensions[k] && !file->stored[axis].is_ascending)
                return false;
    }
    return same_text(rest, ")");
}

/* From "in blocks of (SIZE, ...)". Returns the number of values in one; 0 if the text is malformed. */
static size_t parse_block(const struct shape *shape, const char *checksum, size_t *block) {
    char *rest = strstr(checksum, "blocks of (");
    size_t size = 1;
    if (!rest)
        return 0;
    rest += strlen("blocks of (");
    for (int k = 0; k < shape->rank; k++) {
        block[k] = strtoul(rest, &rest, 10);
        if (block[k] > shape->sizes[k])
            block[k] = shape->sizes[k];
        rest += strspn(rest, ", ");
        size *= block[k];
    }
    return size;
}

/* Block by block, so that it takes little memory. */
static bool verify_variable(struct file *file, int variable, const char *name, const struct shape *shape) {
    if (file->is_verified[variable])
        return true;
    file->is_verified[variable] = true;
    const char *checksum = read_text(file, variable, "checksum");
    if (!checksum || !still_applies(file, shape, checksum))
        return true;
    size_t block[MOST_DIMENSIONS], start[MOST_DIMENSIONS] = {0}, value_size;
    size_t block_size = parse_block(shape, checksum, block);
    if (!block_size || nc_inq_type(file->id, shape->type, NULL, &value_size) != NC_NOERR)
        return is_damaged(file, name);
    free_pool(&file->passing);
    void *values = allocate(&file->passing, (ptrdiff_t)block_size, value_size);
    if (!values)
        return false;
    struct sha256 fresh, whole;
    start_sha256(&fresh);
    whole = fresh;
    do {
        size_t counts[MOST_DIMENSIONS], count = 1;
        for (int k = 0; k < shape->rank; k++) {
            counts[k] = start[k] + block[k] < shape->sizes[k] ? block[k] : shape->sizes[k] - start[k];
            count *= counts[k];
        }
        if (nc_get_vara(file->id, variable, start, counts, values) != NC_NOERR)
            return is_damaged(file, name);
        struct sha256 own = fresh;
        unsigned char digest[SHA_BYTES];
        hash_numbers(&own, values, count, shape->type, value_size);
        finish_sha256(&own, digest);
        hash_bytes(&whole, digest, sizeof digest);
    } while (advance(start, block, shape->sizes, shape->rank));
    return states_digest(checksum, &whole) ||
           fail(file->failure, TABGEN_NEEDS_UPGRADE,
                "%s does not match its checksum: the file is damaged, or was changed after it was built. If you "
                "changed it, run `tabgen upgrade FILE`.",
                name);
}
