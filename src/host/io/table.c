#include "io/table.h"

#include "base/fail.h"
#include "base/machine.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_ORDER = 1000000 /* 8 TB, and far from any overflow */
};

double *table_shape(source *in, int64_t rows, int64_t columns, cqsdo_table *table)
{
    if (rows != columns || rows == 0) {
        source_describe(in, CQSDO_ERROR_INPUT, 0,
                        "the matrix is %" PRId64 " x %" PRId64 ", which is %s", rows, columns,
                        rows != columns ? "not square" : "empty");
        return NULL;
    }
    if (rows > LARGEST_ORDER) {
        source_describe(in, CQSDO_ERROR_INPUT, 0,
                        "the matrix has order %" PRId64 ", and the limit is %d", rows,
                        LARGEST_ORDER);
        return NULL;
    }
    table->order = rows;
    if (!table->values && source_check(in, 0,
                                       machine_require(sizeof(double) * (double)(rows * rows),
                                                       "reading it", in->cause))) {
        table->values = POOL_TAKE(&table->memory, rows * rows, double);
    }
    return table->values || SOURCE_FAIL_MEMORY(in) ? table->values : NULL;
}

static bool add_labels(source *in, cqsdo_table *table)
{
    table->corner = "";
    table->row_labels = table->column_labels =
        POOL_TAKE(&table->memory, table->order, const char *);
    return table->row_labels || SOURCE_FAIL_MEMORY(in);
}

double *table_adopt_labelled(source *in, int64_t n, const store *values, cqsdo_table *table)
{
    table->values = table->adopted = source_give_up(values);
    return table_shape(in, n, n, table) && add_labels(in, table) ? table->values : NULL;
}

double *table_shape_labelled(source *in, int64_t n, cqsdo_table *table)
{
    double *values = table_shape(in, n, n, table);
    for (int64_t k = 0; values && k < n * n; k++) {
        values[k] = NAN;
    }
    return values && add_labels(in, table) ? values : NULL;
}

void table_warn(cqsdo_table *table, const char *format, ...)
{
    cqsdo_message clause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(clause, sizeof clause, format, arguments);
    va_end(arguments);
    cqsdo_message before;
    memcpy(before, table->warning, sizeof before);
    fail_describe(table->warning, "%s%s%s", before, *before ? "; " : "", clause);
}

char *table_keep_text(cqsdo_table *table, span text)
{
    char *copy = POOL_TAKE(&table->memory, (int64_t)span_length(text) + 1, char);
    return copy ? memcpy(copy, text.begin, span_length(text)) : NULL;
}

void cqsdo_table_destroy(cqsdo_table *table)
{
    if (table) {
        free(table->adopted);
        pool_release(&table->memory);
        free(table);
    }
}

int64_t cqsdo_table_order(const cqsdo_table *table)
{
    return table ? table->order : 0;
}

const char *cqsdo_table_warning(const cqsdo_table *table)
{
    return table ? table->warning : "";
}

double *cqsdo_table_values(cqsdo_table *table)
{
    return table ? table->values : NULL;
}
