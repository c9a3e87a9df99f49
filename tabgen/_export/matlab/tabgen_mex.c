/* What tabgen_table.m calls. The key is a date, a path and the names of variables, each on a line of UTF-8.
 *
 *     [fluid, components, axes, ranges] = tabgen_mex(key)
 *     [values, is_outside] = tabgen_mex(key, pair, inputs, nearest)
 */
#include "tabgen.c"

#include "mex.h"

enum { MOST_KEPT = 16, LONGEST_KEY = 8192, MOST_LINES = 130 };
enum { LINE_OF_PATH = 1, LINE_OF_NAMES = 2 };

/* Opening takes a tenth of a second, so the latest tables stay open. */
static struct {
    char key[LONGEST_KEY];
    tabgen_table *table;
} kept[MOST_KEPT];
static int next_kept;

static void close_all(void) {
    for (int k = 0; k < MOST_KEPT; k++) {
        tabgen_close(kept[k].table);
        kept[k].table = NULL;
    }
}

static const tabgen_table *table_for(const mxArray *bytes) {
    char key[LONGEST_KEY] = "", words[LONGEST_KEY], message[400];
    const char *lines[MOST_LINES];
    if (!mxIsUint8(bytes) || mxGetNumberOfElements(bytes) >= LONGEST_KEY)
        mexErrMsgIdAndTxt("tabgen:input", "The path or the list of variables is too long.");
    memcpy(key, mxGetData(bytes), mxGetNumberOfElements(bytes));
    for (int k = 0; k < MOST_KEPT; k++)
        if (kept[k].table && same_text(kept[k].key, key))
            return kept[k].table;
    memcpy(words, key, sizeof key);
    int count = split_words(words, "\n", lines, MOST_LINES);
    if (count <= LINE_OF_NAMES || count > MOST_LINES)
        mexErrMsgIdAndTxt("tabgen:input", "Name from 1 to %d variables of a table that exists.",
                          MOST_LINES - LINE_OF_NAMES);
    tabgen_table *table;
    int error = tabgen_open_at(lines[LINE_OF_PATH], count - LINE_OF_NAMES, lines + LINE_OF_NAMES, 0, NULL, &table,
                               message, sizeof message);
    if (error)
        mexErrMsgIdAndTxt(error == TABGEN_BAD_VARIABLE ? "tabgen:variable" : "tabgen:file", "%s", message);
    mexAtExit(close_all);
    tabgen_close(kept[next_kept].table);
    kept[next_kept].table = table;
    memcpy(kept[next_kept].key, key, sizeof key);
    next_kept = (next_kept + 1) % MOST_KEPT;
    return table;
}

static void describe(const tabgen_table *table, mxArray **results) {
    const int components = tabgen_component_count(table), axes = tabgen_fraction_count(table) + 2;
    results[0] = mxCreateString(tabgen_fluid_name(table));
    results[1] = mxCreateCellMatrix(1, (mwSize)components);
    results[2] = mxCreateCellMatrix(1, (mwSize)axes);
    results[3] = mxCreateDoubleMatrix(2, (mwSize)axes, mxREAL);
    for (int k = 0; k < components; k++)
        mxSetCell(results[1], (mwIndex)k, mxCreateString(tabgen_component_name(table, k + 1)));
    for (int k = 0; k < axes; k++) {
        double *ends = mxGetPr(results[3]) + 2 * k;
        mxSetCell(results[2], (mwIndex)k, mxCreateString(tabgen_axis_name(table, k + 1)));
        tabgen_range(table, tabgen_axis_name(table, k + 1), ends, ends + 1);
    }
}

/* `inputs` has a row for each state, and a column for each of the pair and the fractions. */
static void look_up_states(const tabgen_table *table, int pair, const mxArray *inputs, bool nearest,
                           mxArray **results) {
    const size_t count = mxGetM(inputs), given = (size_t)tabgen_fraction_count(table);
    if (!mxIsDouble(inputs) || mxGetN(inputs) != given + 2 || pair < 0 || pair >= PAIR_COUNT ||
        !table->answers_to[pair])
        mexErrMsgIdAndTxt("tabgen:input",
                          "This table does not answer to that pair. One over temperature and density does.");
    const double *columns = mxGetPr(inputs);
    double *fractions = mxCalloc(count * given + 1, sizeof *fractions);
    int *errors = mxCalloc(count + 1, sizeof *errors);
    for (size_t k = 0; k < count * given; k++)
        fractions[k] = columns[(2 + k % given) * count + k / given];
    results[0] = mxCreateDoubleMatrix((mwSize)tabgen_variable_count(table), (mwSize)count, mxREAL);
    results[1] = mxCreateLogicalMatrix(1, (mwSize)count);
    if (nearest)
        tabgen_lookup_clamped(table, pair, count, columns, columns + count, fractions, mxGetPr(results[0]), errors,
                              NULL);
    else
        tabgen_lookup_many(table, pair, count, columns, columns + count, fractions, mxGetPr(results[0]), errors);
    for (size_t k = 0; k < count; k++)
        mxGetLogicals(results[1])[k] = errors[k] == TABGEN_OUT_OF_RANGE;
    mxFree(fractions);
    mxFree(errors);
}

void mexFunction(int result_count, mxArray *results[], int count, const mxArray *arguments[]) {
    if (count == 1 && result_count == 4)
        describe(table_for(arguments[0]), results);
    else if (count == 4 && result_count == 2)
        look_up_states(table_for(arguments[0]), (int)mxGetScalar(arguments[1]), arguments[2],
                       mxGetScalar(arguments[3]) != 0, results);
    else
        mexErrMsgIdAndTxt("tabgen:input", "Call this through tabgen_table.");
}
