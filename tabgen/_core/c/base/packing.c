/* ---- Unpacking an array of the saturation surface. The manual's page on the file format describes the coding ---- */

enum { MOST_PACKED_RANK = 8, MOST_PACKED_VALUES = 100000000, PREDICTORS = 4 };

/* One line of the index. */
struct packed_array {
    char coding[16];
    int exponent, rank;
    long characters, sizes[MOST_PACKED_RANK];
    ptrdiff_t count;
};

struct bit_reader {
    const char *next, *end;
    unsigned waiting; /* the bits of one character, of which the low `left` are still unread */
    int left;
    bool failed;
};

static unsigned read_bit(struct bit_reader *reader) {
    static const char BASE64[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    if (!reader->left) {
        const char *found = reader->next < reader->end ? strchr(BASE64, *reader->next++) : NULL;
        reader->failed = reader->failed || !found;
        reader->waiting = found ? (unsigned)(found - BASE64) : ~0u;
        reader->left = 6;
    }
    return reader->waiting >> --reader->left & 1;
}

/* A one, followed by so many bits. */
static uint64_t read_after_one(struct bit_reader *reader, uint64_t bits) {
    uint64_t number = 1;
    reader->failed = reader->failed || bits > 63;
    for (uint64_t k = 0; k < bits && !reader->failed; k++)
        number = number << 1 | read_bit(reader);
    return number;
}

/* Elias's gamma code: as many zeros as bits follow the leading one. */
static uint64_t read_gamma(struct bit_reader *reader) {
    uint64_t zeros = 0;
    while (!read_bit(reader))
        zeros++;
    return read_after_one(reader, zeros);
}

/* Runs of zeros, each followed by a signed number. They are kept modulo 2^64. */
static void read_integers(struct bit_reader *reader, uint64_t *integers, ptrdiff_t count) {
    memset(integers, 0, (size_t)count * sizeof *integers);
    for (uint64_t done = read_gamma(reader) - 1; done < (uint64_t)count && !reader->failed;
         done += read_gamma(reader)) {
        bool is_negative = read_bit(reader);
        uint64_t size = read_after_one(reader, read_gamma(reader) - 1);
        integers[done] = is_negative ? 0 - size : size;
    }
}

/* Add the polynomial through the nearest known nodes to one node, in all lines along an axis. */
static void add_prediction(double *values, ptrdiff_t count, long size, ptrdiff_t stride, long node, const long *known,
                           long members) {
    for (long j = 0; j < members; j++) {
        double weight = 1;
        for (long k = 0; k < members; k++)
            if (k != j)
                weight *= (double)(node - known[k]) / (double)(known[j] - known[k]);
        for (double *line = values; line < values + count; line += size * stride)
            for (ptrdiff_t k = 0; k < stride; k++)
                line[node * stride + k] += weight * line[known[j] * stride + k];
    }
}

/* From what each node adds to the prediction of those before it, to its value. The first node comes first, then the
 * last, and then, round after round, the middle of every gap. */
static bool sum_predictions(struct pool *pool, double *values, ptrdiff_t count, long size, ptrdiff_t stride) {
    long *known = allocate(pool, size + 1, sizeof *known);
    long *next = allocate(pool, size + 1, sizeof *next);
    if (!known || !next)
        return false;
    if (size > 1)
        add_prediction(values, count, size, stride, size - 1, known, 1);
    known[1] = size - 1;
    for (long have = 2; have < size;) {
        long members = have < PREDICTORS ? have : PREDICTORS;
        long made = 0;
        for (long k = 0; k < have; k++) {
            next[made++] = known[k];
            if (k + 1 == have || known[k + 1] - known[k] == 1)
                continue;
            next[made] = (known[k] + known[k + 1]) / 2;
            add_prediction(values, count, size, stride, next[made++], known + clamp_index(k - 1, 0, have - members),
                           members);
        }
        memcpy(known, next, (size_t)made * sizeof *known);
        have = made;
    }
    return true;
}

static void unpack_bits(const struct packed_array *array, struct bit_reader *reader, uint64_t *integers,
                        double *values) {
    uint64_t sum = 0;
    read_integers(reader, integers, array->count);
    for (ptrdiff_t k = 0; k < array->count; k++) {
        sum += integers[k];
        uint64_t bits = sum << array->exponent;
        memcpy(&values[k], &bits, sizeof bits);
    }
}

static bool unpack_smooth(struct pool *pool, const struct packed_array *array, struct bit_reader *reader,
                          uint64_t *integers, double *values) {
    const double step = ldexp(1, array->exponent);
    read_integers(reader, integers, array->count);
    for (ptrdiff_t k = 0; k < array->count; k++)
        values[k] = step * (integers[k] >> 63 ? -(double)(0 - integers[k]) : (double)integers[k]);
    ptrdiff_t stride = array->count;
    for (int axis = 0; axis < array->rank; axis++) {
        stride /= array->sizes[axis];
        if (!sum_predictions(pool, values, array->count, array->sizes[axis], stride))
            return false;
    }
    if (same_text(array->coding, "logarithm"))
        exp_of_each(values, array->count);
    uint64_t is_missing = 0;
    read_integers(reader, integers, array->count);
    for (ptrdiff_t k = 0; k < array->count; k++) {
        is_missing += integers[k];
        if (is_missing)
            values[k] = NAN;
    }
    return true;
}

/* From "CODING EXPONENT CHARACTERS SIZE...", which ends with its line. */
static bool parse_packed_array(const char *line, struct packed_array *array) {
    char *rest;
    size_t length = strcspn(line, " \n");
    if (length >= sizeof array->coding)
        return false;
    *array = (struct packed_array){.count = 1};
    memcpy(array->coding, line, length);
    long exponent = strtol(line + length, &rest, 10);
    array->characters = strtol(rest, &rest, 10);
    while (*rest == ' ') {
        long size = strtol(rest, &rest, 10);
        if (array->rank == MOST_PACKED_RANK || size < 1 || size > MOST_PACKED_VALUES / array->count)
            return false;
        array->sizes[array->rank++] = size;
        array->count *= size;
    }
    bool is_bits = same_text(array->coding, "bits");
    if (exponent < (is_bits ? 0 : -1000) || exponent > (is_bits ? 63 : 1000) || array->characters < 0)
        return false;
    array->exponent = (int)exponent;
    return is_bits || same_text(array->coding, "plain") || same_text(array->coding, "logarithm");
}

/* `index` has a line for each array, and `text` holds them in that order. Leaves a size of 0 if there is no such array.
 */
static bool unpack(struct pool *pool, const char *index, const char *text, const char *name, double **values,
                   ptrdiff_t *size) {
    size_t left = strlen(text);
    *size = 0;
    *values = NULL;
    for (const char *line = index; *line; line += strspn(line, "\n")) {
        struct packed_array array;
        size_t length = strcspn(line, " \n");
        if (line[length] != ' ' || !parse_packed_array(line + length + 1, &array) || (size_t)array.characters > left)
            return fail(pool->failure, TABGEN_BAD_FILE, "the saturation data are damaged: their index cannot be read.");
        if (length == strlen(name) && starts_with(line, name)) {
            struct bit_reader reader = {.next = text, .end = text + array.characters};
            uint64_t *integers = allocate(pool, array.count, sizeof *integers);
            *values = allocate_numbers(pool, array.count);
            if (!integers || !*values)
                return false;
            if (same_text(array.coding, "bits"))
                unpack_bits(&array, &reader, integers, *values);
            else if (!unpack_smooth(pool, &array, &reader, integers, *values))
                return false;
            *size = array.count;
            return !reader.failed ||
                   fail(pool->failure, TABGEN_BAD_FILE, "the saturation data are damaged: %s cannot be read.", name);
        }
        text += array.characters;
        left -= (size_t)array.characters;
        line += strcspn(line, "\n");
    }
    return true;
}
