/* ---- A flat file: a header, a list of named records, and their contents. tabgen/_export/writers/flat_file.py writes it ----
 *
 * It is no format to keep. It belongs to the reader that was exported with it, and any other refuses it. */

#ifndef TABGEN_READER_VERSION
#define TABGEN_READER_VERSION "not yet exported" /* the export puts a digest of these sources here */
#endif

static const char FLAT_SIGNATURE[16] = "tabgen table";

/* All numbers are little-endian. */
struct flat_header {
    char signature[16], version[16];
    uint64_t bytes, digest; /* of all that follows the header */
    uint64_t records;
};

struct record {
    char name[112];
    uint64_t start, bytes; /* from the end of the header. Contents are doubles or a text */
};

struct file {
    struct failure *failure;
    struct pool pool;    /* freed once the table is open */
    struct pool passing; /* which only the netCDF loader uses */

    struct flat_header header;
    char *body;

    struct source source;
    struct source_axis axes[MOST_AXES];
    ptrdiff_t stored_sizes[MOST_AXES], skipped[MOST_AXES];
};

#ifdef _WIN32
/* Declared here, since windows.h would define many common words as macros. */
__declspec(dllimport) int __stdcall MultiByteToWideChar(unsigned, unsigned long, const char *, int, wchar_t *, int);

/* The path is UTF-8, or else in the code page. */
static FILE *open_stream(const char *path) {
    enum { UTF_8 = 65001, REFUSE_INVALID = 8, MOST_LETTERS = 4096 };
    wchar_t wide[MOST_LETTERS];
    FILE *stream =
        MultiByteToWideChar(UTF_8, REFUSE_INVALID, path, -1, wide, MOST_LETTERS) ? _wfopen(wide, L"rb") : NULL;
    return stream ? stream : fopen(path, "rb");
}
#else
static FILE *open_stream(const char *path) {
    return fopen(path, "rb");
}
#endif

static bool is_damaged(const struct file *file, const char *what) {
    return fail(file->failure, TABGEN_BAD_FILE, "the table's file is damaged or truncated: %s.", what);
}

static bool read_stream(struct file *file, FILE *stream, const char *path) {
    struct flat_header *header = &file->header;
    if (fread(header, sizeof *header, 1, stream) != 1 ||
        memcmp(header->signature, FLAT_SIGNATURE, sizeof FLAT_SIGNATURE))
        return fail(file->failure, TABGEN_BAD_FILE,
                    "%s is not a table.bin. This reader opens only the file that was exported with it.", path);
    if (memcmp(header->version, TABGEN_READER_VERSION, sizeof header->version))
        return fail(file->failure, TABGEN_BAD_FILE,
                    "%s was exported by another version of tabgen than this reader. Export both again.", path);
    long length = fseek(stream, 0, SEEK_END) ? -1 : ftell(stream);
    if (length < (long)sizeof *header || header->bytes != (uint64_t)length - sizeof *header)
        return is_damaged(file, "it does not have the length that it states");
    size_t bytes = (size_t)header->bytes;
    file->body = allocate(&file->pool, (ptrdiff_t)bytes, 1);
    if (!file->body)
        return false;
    if (fseek(stream, sizeof *header, SEEK_SET) || fread(file->body, 1, bytes, stream) != bytes)
        return is_damaged(file, "it cannot be read");
    return digest_of((const unsigned char *)file->body, (ptrdiff_t)bytes) == header->digest ||
           is_damaged(file, "it does not match its checksum");
}

static const struct record *record_at(const struct file *file, uint64_t index) {
    return (const struct record *)(const void *)file->body + index;
}

/* A checksum is no signature, so each record must be seen to lie within the file. The first follows the list. */
static bool check_records(const struct file *file) {
    const uint64_t bytes = file->header.bytes, count = file->header.records;
    if (!count || count > bytes / sizeof(struct record) || record_at(file, 0)->start != count * sizeof(struct record))
        return is_damaged(file, "its list of records is wrong");
    for (uint64_t index = 0; index < count; index++) {
        const struct record *record = record_at(file, index);
        if (record->name[sizeof record->name - 1] || record->start < count * sizeof *record || record->start > bytes ||
            record->bytes > bytes - record->start || record->start % sizeof(double))
            return is_damaged(file, "a record lies outside it");
    }
    return true;
}

static bool open_file(struct file *file, const char *path) {
    FILE *stream = open_stream(path);
    if (!stream)
        return fail(file->failure, TABGEN_BAD_FILE, "cannot open %s: there is no such file.", path);
    bool is_read = read_stream(file, stream, path);
    fclose(stream);
    return is_read && check_records(file);
}

static void close_file(struct file *file) {
    file->body = NULL; /* it goes with the pool */
}

/* Null if there is none. */
static const struct record *find_record(const struct file *file, const char *kind, const char *name) {
    for (uint64_t index = 0; index < file->header.records; index++) {
        const struct record *record = record_at(file, index);
        if (starts_with(record->name, kind) && same_text(record->name + strlen(kind), name))
            return record;
    }
    return NULL;
}

/* Null, with a size of 0, if there are none. */
static const double *find_numbers(const struct file *file, const char *kind, const char *name, ptrdiff_t *size) {
    const struct record *record = find_record(file, kind, name);
    *size = record ? (ptrdiff_t)(record->bytes / sizeof(double)) : 0;
    return *size ? (const double *)(const void *)(file->body + record->start) : NULL;
}

/* A copy, which is empty if there is no such text. Null without memory. */
static char *copy_of_record(const struct file *file, struct pool *pool, const char *name) {
    const struct record *record = find_record(file, "text ", name);
    return record ? copy_of_text(pool, file->body + record->start, (size_t)record->bytes) : copy_of_text(pool, "", 0);
}
