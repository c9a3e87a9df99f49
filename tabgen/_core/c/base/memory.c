/* ---- Memory that is freed all at once, and the reason why an opening failed ---- */

struct failure {
    int code; /* of enum tabgen_error */
    char message[400];
};

/* Returns false, for the caller to return in turn. The first failure is the cause, so it stands. */
#ifdef __GNUC__
__attribute__((format(printf, 3, 4)))
#endif
static bool
fail(struct failure *failure, int code, const char *format, ...) {
    if (failure->code != TABGEN_OK)
        return false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(failure->message, sizeof failure->message, format, arguments);
    va_end(arguments);
    failure->code = code;
    return false;
}

struct allocation {
    struct allocation *next;
    double aligned_start[];
};

struct pool {
    struct allocation *newest;
    size_t bytes;
    struct failure *failure; /* is told when memory runs out */
};

enum { CACHE_LINE = 64, WORTH_A_LINE = 1 << 13, HUGE_PAGE = 1 << 21 };

/* Zeroed, or null. A large array starts on a cache line, so that no node straddles two. A table's takes huge pages:
 * look-ups jump about in it, and would miss the cache of page addresses each time. */
static void *allocate(struct pool *pool, ptrdiff_t count, size_t size) {
    bool fits = count >= 0 && (size_t)count < PTRDIFF_MAX / 2 / size;
    size_t bytes = fits ? (size_t)count * size : 0;
    size_t alignment = bytes > WORTH_A_LINE ? CACHE_LINE : 1;
    if (bytes > HUGE_PAGE)
        alignment = HUGE_PAGE;
    struct allocation *made = fits ? calloc(1, sizeof *made + bytes + alignment - 1) : NULL;
    if (!made) {
        fail(pool->failure, TABGEN_NO_MEMORY, "there is too little memory for this table.");
        return NULL;
    }
    made->next = pool->newest;
    pool->newest = made;
    pool->bytes += bytes;
    char *start = (char *)made->aligned_start;
    start += (alignment - (uintptr_t)start % alignment) % alignment;
#ifdef MADV_HUGEPAGE
    if (alignment == HUGE_PAGE)
        madvise(start, bytes, MADV_HUGEPAGE);
#endif
    return start;
}

/* With room for `exp_of_each` and `log_of_each`. */
static double *allocate_numbers(struct pool *pool, ptrdiff_t count) {
    return allocate(pool, (count + LANES - 1) / LANES * LANES, sizeof(double));
}

static double *copy_of_numbers(struct pool *pool, const double *numbers, ptrdiff_t count) {
    double *copy = allocate_numbers(pool, count);
    if (copy && count)
        memcpy(copy, numbers, (size_t)count * sizeof(double));
    return copy;
}

static char *copy_of_text(struct pool *pool, const char *text, size_t length) {
    char *copy = allocate(pool, (ptrdiff_t)length + 1, 1);
    if (copy)
        memcpy(copy, text, length);
    return copy;
}

static void free_pool(struct pool *pool) {
    while (pool->newest) {
        struct allocation *next = pool->newest->next;
        free(pool->newest);
        pool->newest = next;
    }
    pool->bytes = 0;
}
