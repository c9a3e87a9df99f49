/* ---- The names of a table's models and components ---- */

static const char *const TRANSPORT_NAMES[TRANSPORTS] = {"thermal_conductivity", "viscosity"};
static const char *const MODEL_DIMENSIONS[TRANSPORTS] = {"thermal_conductivity_model", "viscosity_model"};

/* One character of a JSON string as UTF-8; returns what follows it. Names hold no control characters. */
static const char *take_character(const char *json, char **text) {
    unsigned code;
    int used = 0;
    if (json[0] == '\\' && sscanf(json, "\\u%4x%n", &code, &used) == 1 && used == (int)strlen("\\u0000")) {
        if (code >= 0x800)
            *(*text)++ = (char)(0xE0 | code >> 12);
        if (code >= 0x80)
            *(*text)++ = (char)(code >= 0x800 ? 0x80 | (code >> 6 & 0x3F) : 0xC0 | code >> 6);
        *(*text)++ = (char)(code >= 0x80 ? 0x80 | (code & 0x3F) : code);
        return json + used;
    }
    if (json[0] == '\\' && json[1])
        json++;
    *(*text)++ = *json;
    return json + 1;
}

/* The strings of the JSON list that starts at `json`. Returns what follows the list; null without memory. */
static const char *parse_strings(struct pool *pool, const char *json, struct labels *labels) {
    char *text = allocate(pool, (ptrdiff_t)strlen(json) + 1, 1);
    labels->names = allocate(pool, (ptrdiff_t)strlen(json), sizeof(char *));
    labels->count = 0;
    if (!text || !labels->names)
        return NULL;
    for (json += strcspn(json, "\"]"); *json == '"'; json += strcspn(json, "\"]")) {
        labels->names[labels->count++] = text;
        json++;
        while (*json && *json != '"')
            json = take_character(json, &text);
        *text++ = '\0';
        if (*json)
            json++;
    }
    return json;
}

/* From a variable of strings, or of characters along its last dimension. A selection may have left it a scalar. */
static bool read_labels(struct file *file, int transport) {
    const char *name = MODEL_DIMENSIONS[transport];
    struct labels *labels = &file->models[transport];
    struct shape shape;
    int variable;
    file->model_dimensions[transport] = NONE;
    if (nc_inq_varid(file->id, name, &variable) != NC_NOERR)
        return true;
    if (!read_shape(file, variable, name, &shape))
        return false;
    int rank = shape.type == NC_CHAR ? shape.rank - 1 : shape.rank;
    if ((shape.type != NC_CHAR && shape.type != NC_STRING) || rank < 0 || rank > 1 ||
        (rank && shape.sizes[0] > MOST_OUTPUTS))
        return is_damaged(file, name);
    if (rank)
        file->model_dimensions[transport] = shape.dimensions[0];
    labels->count = rank ? (int)shape.sizes[0] : 1;
    labels->names = allocate(&file->pool, labels->count, sizeof(char *));
    for (int k = 0; labels->names && k < labels->count; k++) {
        size_t start[2] = {rank ? (size_t)k : 0, 0};
        if (shape.type == NC_CHAR) {
            size_t counts[2] = {1, 1};
            counts[rank] = shape.sizes[rank];
            labels->names[k] = allocate(&file->pool, (ptrdiff_t)counts[rank] + 1, 1);
            if (labels->names[k] && nc_get_vara_text(file->id, variable, start, counts, labels->names[k]) != NC_NOERR)
                return is_damaged(file, name);
        } else {
            char *text = NULL;
            if (nc_get_var1_string(file->id, variable, start, &text) != NC_NOERR || !text)
                return is_damaged(file, name);
            labels->names[k] = copy_of_text(&file->pool, text, strlen(text));
            nc_free_string(1, &text);
        }
    }
    return file->failure->code == TABGEN_OK;
}

static bool read_models(struct file *file) {
    const char *built = file->surface == NONE ? NULL : read_text(file, file->surface, "models");
    for (int transport = 0; transport < TRANSPORTS; transport++) {
        const char *key = built ? strstr(built, MODEL_DIMENSIONS[transport]) : NULL;
        const char *list = key ? strchr(key, '[') : NULL;
        if (!read_labels(file, transport) ||
            (list && !parse_strings(&file->pool, list, &file->built_models[transport])))
            return false;
    }
    return true;
}

static int index_of_label(const struct labels *labels, const char *label, size_t length) {
    for (int k = 0; k < labels->count; k++)
        if (strlen(labels->names[k]) == length && strncmp(labels->names[k], label, length) == 0)
            return k;
    return NONE;
}

/* A table of one model lists it only in an attribute, whose lines start with its name and a colon. */
static bool was_built_with(struct file *file, int transport, const char *label, size_t length) {
    char attribute[NC_MAX_NAME + 1];
    if (file->models[transport].count)
        return index_of_label(&file->models[transport], label, length) != NONE;
    snprintf(attribute, sizeof attribute, "%s_models", TRANSPORT_NAMES[transport]);
    const char *text = read_text(file, NC_GLOBAL, attribute);
    return text && strncmp(text, label, length) == 0 && text[length] == ':';
}

static bool depends_on_model(const struct file *file, const char *name, int transport) {
    struct shape shape;
    int variable;
    if (variable_named(name)->kind != USERS_OWN)
        return variable_named(name)->has_models[transport];
    if (nc_inq_varid(file->id, name, &variable) != NC_NOERR || !read_shape(file, variable, name, &shape))
        return false;
    for (int k = 0; k < shape.rank; k++)
        if (shape.dimensions[k] == file->model_dimensions[transport])
            return true;
    return false;
}

/* From "NAME", "NAME:MODEL" or "NAME:MODEL,MODEL". A model that is the only one need not be named. */
static bool parse_field(struct file *file, const char *text, struct field *field) {
    const char *label = text + strcspn(text, ":");
    *field = plain_field(copy_of_text(&file->pool, text, (size_t)(label - text)));
    if (!field->name)
        return false;
    if (*label)
        label++;
    bool has_models = false;
    for (int transport = 0; transport < TRANSPORTS; transport++) {
        const struct labels *listed = &file->models[transport];
        size_t length = strcspn(label, ",");
        if (!depends_on_model(file, field->name, transport))
            continue;
        has_models = true;
        bool is_named = length && was_built_with(file, transport, label, length);
        if (file->model_dimensions[transport] != NONE) {
            if (!is_named && listed->count > 1)
                return fail(file->failure, TABGEN_BAD_VARIABLE,
                            "%s: name one of the table's %s models, such as %s, after a colon.", text,
                            TRANSPORT_NAMES[transport], listed->names[0]);
            field->models[transport] = is_named ? index_of_label(listed, label, length) : 0;
        }
        if (is_named)
            label += label[length] ? length + 1 : length;
    }
    return !(has_models && *label) ||
           fail(file->failure, TABGEN_BAD_VARIABLE, "%s: the table has no model %s.", text, label);
}

/* An array of the surface holds one part for each choice of the models that the table was built with. Returns the
 * number of the field's, and NONE if the table no longer tells. */
static int part_of_surface(const struct file *file, const struct field *field, int *parts) {
    int part = 0;
    *parts = 1;
    for (int transport = 0; field && transport < TRANSPORTS; transport++) {
        const struct labels *built = &file->built_models[transport];
        if (built->count < 2 || !variable_named(field->name)->has_models[transport])
            continue;
        if (!file->models[transport].count || built->count > MOST_OUTPUTS)
            return NONE;
        const char *label =
            file->models[transport].names[field->models[transport] == NONE ? 0 : field->models[transport]];
        int index = index_of_label(built, label, strlen(label));
        if (index == NONE)
            return NONE;
        part = part * built->count + index;
        *parts *= built->count;
    }
    return part;
}

/* The attribute is a JSON list of each component's spellings, of which the first is the usual one. */
static bool take_names(struct file *file, tabgen_table *table) {
    const char *fluid = read_text(file, NC_GLOBAL, "fluid");
    const char *json = file->surface == NONE ? NULL : read_text(file, file->surface, "component_names");
    if (!json)
        json = read_text(file, NC_GLOBAL, "component_names");
    if (!fluid)
        fluid = "";
    if (!json)
        json = "[]";
    table->pool.failure = file->failure;
    table->fluid = copy_of_text(&table->pool, fluid, strlen(fluid));
    table->components = allocate(&table->pool, (ptrdiff_t)strlen(json), sizeof(char *));
    if (!table->fluid || !table->components)
        return false;
    for (const char *list = strchr(*json ? json + 1 : json, '['); list; list = strchr(list, '[')) {
        struct labels spellings;
        list = parse_strings(&file->passing, list + 1, &spellings);
        if (!list)
            return false;
        if (spellings.count)
            table->components[table->component_count++] =
                copy_of_text(&table->pool, spellings.names[0], strlen(spellings.names[0]));
        free_pool(&file->passing);
    }
    return file->failure->code == TABGEN_OK;
}
